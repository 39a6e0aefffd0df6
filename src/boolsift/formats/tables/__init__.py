"""The tables that users give beside a model: drugs, starts, rates and so on."""

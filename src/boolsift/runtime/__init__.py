"""Budgets, progress, threads, worker processes and chunked jobs."""

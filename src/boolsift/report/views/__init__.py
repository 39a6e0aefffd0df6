"""What to show of each kind of result; one module a kind. See boolsift.report."""

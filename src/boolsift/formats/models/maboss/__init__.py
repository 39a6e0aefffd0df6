"""MaBoSS models: the nodes in a ``.bnd`` file, and their settings in a ``.cfg`` file."""

"""GINsim's ``.ginml`` and ``.zginml`` files."""

"""The live page of ``boolsift explore``. It asks the public analyses, and words nothing itself.

`setup`, `answers`, `session` and `exports` are plain Python, and hold all the state. `server`
guards and serves the page, and the other modules are its NiceGUI widgets.
"""

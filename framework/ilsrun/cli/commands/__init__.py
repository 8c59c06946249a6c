"""One module a command: `some_name.py` with a function `command` is `ilsrun some-name`.

Each module is imported for `ilsrun --help`, so it imports heavy packages inside its function.
"""

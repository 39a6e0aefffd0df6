import warnings

import pytest

from boolsift import BoolsiftWarning, ParseError, load


class Reader:
    """Load models from text, bytes or paths, keeping the notices of the last one."""

    def __init__(self, folder):
        self.folder, self.notices = folder, ""

    def path(self, path):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", BoolsiftWarning)
            network = load(path)
        self.notices = "\n".join(str(warning.message) for warning in caught)
        return network

    def __call__(self, content, name="model.bnet"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.path(path)

    def error(self, content, name="model.bnet"):
        with pytest.raises(ParseError) as caught:
            self(content, name)
        return str(caught.value).removeprefix(str(self.folder))[1:]


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)

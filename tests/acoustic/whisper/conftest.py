import os

import pytest

from govor.errors import GovorError


@pytest.fixture(scope="session")
def whisper_tiny():
    """The folder of openai/whisper-tiny, which is fetched by name as a user's would be."""
    pytest.importorskip("onnxruntime")
    from pathlib import Path

    from govor.acoustic.neural.source import ModelSource

    try:
        folder = ModelSource.at(Path("openai/whisper-tiny")).folder
        return folder.fetch(["model.safetensors"])[0].parent
    except GovorError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))

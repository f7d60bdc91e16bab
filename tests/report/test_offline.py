"""The guard finds an address wherever a VRT can hold one. It reads files, and visits nothing."""

import socket

import pytest

from georisk import InputError
from georisk._report.risk.backgrounds.offline import refuse_remote


@pytest.fixture
def url():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"


def vrt(folder, content):
    (folder / "a.vrt").write_text(f"<VRTDataset>{content}</VRTDataset>")
    return folder / "a.vrt"


@pytest.mark.parametrize(
    "content",
    [
        "<SourceDataset>URL</SourceDataset>",
        "<g:DEMPath xmlns:g='g'>URL</g:DEMPath>",
        "<Band sourceFilename='URL'/>",
        "<MDI key='OVERVIEW_FILE'>:::BASE:::URL</MDI>",
        "<Argument name='gain_dataset_filename_1'>URL</Argument>",
        "<SrcSQL>SELECT * FROM 'URL'.a</SrcSQL>",
        "<OOI key='a'>URL</OOI>",
        "<SRS>URL</SRS>",
    ],
)
def test_an_address_is_refused(tmp_path, url, content):
    with pytest.raises(InputError, match="stays offline"):
        refuse_remote(vrt(tmp_path, content.replace("URL", url)))


@pytest.mark.parametrize(
    ("content", "words"),
    [("<SourceFilename>lost.tif</SourceFilename>", "not a file"), ("<SRS>", "not valid XML")],
)
def test_what_cannot_be_followed_is_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        refuse_remote(vrt(tmp_path, content))

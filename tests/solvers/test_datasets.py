import hashlib
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pooch
import pytest

from solvers import datasets
from solvers.datasets import Source, locate
from solvers.inputs import InputError


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.fixture
def requests(tmp_path, monkeypatch):
    """Publishes a few instances on loopback; gives the paths that were asked for."""
    site, asked = tmp_path / "site", []
    site.mkdir()
    (site / "a.stu").write_text("1 2\n")
    (site / "a.crs").write_text("1 1\n2 1\n")
    shutil.move(shutil.make_archive(tmp_path / "all", "zip", site), site)

    class Handler(SimpleHTTPRequestHandler):
        def __init__(self, *arguments):
            super().__init__(*arguments, directory=site)

        def log_request(self, *_):
            asked.append(self.path)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        sources = {
            "zipped": Source(f"{url}/all.zip", digest(site / "all.zip"), "set/a.stu"),
            "plain": Source(f"{url}/a.stu", digest(site / "a.stu"), "other/b.stu"),
            "altered": Source(f"{url}/a.stu", "0" * 64, "other/c.stu"),
            "gone": Source(f"{url}/gone.stu", "0" * 64, "other/d.stu"),
        }
        monkeypatch.setattr(datasets, "sources", lambda: sources)
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.delenv("RACETUNE_DATA", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield asked
        server.shutdown()


def test_an_archive_is_downloaded_once_however_many_ask(requests):
    with ThreadPoolExecutor(4) as pool:
        (path,) = set(pool.map(locate, ["zipped", "ZIPPED"] * 2))
    assert path.read_text() == "1 2\n" and path.with_suffix(".crs").exists()
    assert requests == ["/all.zip"]


def test_a_single_file_gets_the_name_in_the_manifest(requests, tmp_path):
    assert locate("plain") == tmp_path / "cache/other/b.stu"
    assert locate("plain").read_text() == "1 2\n"


@pytest.mark.parametrize(("name", "cause"), [("altered", "SHA256"), ("gone", "404")])
def test_a_bad_download_is_explained_and_not_kept(requests, tmp_path, name, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*set RACETUNE_DATA"):
        locate(name)
    assert not list((tmp_path / "cache").rglob("*.stu"))


def test_racetune_data_is_never_backed_by_a_download(requests, tmp_path, monkeypatch):
    monkeypatch.setenv("RACETUNE_DATA", str(tmp_path))
    with pytest.raises(InputError, match="RACETUNE_DATA is set, but plain is not there"):
        locate("plain")
    assert not requests


def test_the_exam_manifest_matches_the_published_archives(data, monkeypatch):
    monkeypatch.setenv("RACETUNE_DATA", str(data))
    zipped = {name: s for name, s in datasets.sources().items() if s.url.endswith(".zip")}
    assert len(zipped) == 14
    for name, source in zipped.items():
        assert digest(data / "archives" / source.url.rsplit("/", 1)[1]) == source.sha256
        assert locate(name).is_file()

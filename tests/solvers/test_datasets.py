import hashlib
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pooch
import pytest

from solvers import datasets
from solvers.datasets import Source, locate
from solvers.examtt.enrolments import read_enrolments
from solvers.inputs import InputError


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.fixture
def server(tmp_path, monkeypatch):
    """An empty cache, and a folder that is served on loopback: its path, address and requests."""
    site, asked = tmp_path / "site", []
    site.mkdir()

    class Handler(SimpleHTTPRequestHandler):
        def __init__(self, *arguments):
            super().__init__(*arguments, directory=site)

        def log_request(self, *_):
            asked.append(self.path)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.delenv("RACETUNE_DATA", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield site, f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.fixture
def requests(server, tmp_path, monkeypatch):
    """Publishes a few made-up instances; gives the paths that were asked for."""
    site, url, asked = server
    (site / "a.stu").write_text("1 2\n")
    (site / "a.crs").write_text("1 1\n2 1\n")
    shutil.move(shutil.make_archive(tmp_path / "all", "zip", site), site)
    shutil.copy(site / "a.stu", site / "no.zip")
    sources = {
        "zipped": Source(f"{url}/all.zip", digest(site / "all.zip"), "set/a.stu"),
        "plain": Source(f"{url}/a.stu", digest(site / "a.stu"), "other/b.stu"),
        "altered": Source(f"{url}/a.stu", "0" * 64, "other/c.stu"),
        "gone": Source(f"{url}/gone.stu", "0" * 64, "other/d.stu"),
        "unzippable": Source(f"{url}/no.zip", digest(site / "no.zip"), "other/e.stu"),
    }
    monkeypatch.setattr(datasets, "sources", lambda: sources)
    return asked


def test_an_archive_is_downloaded_once_however_many_ask(requests):
    with ThreadPoolExecutor(4) as pool:
        (path,) = set(pool.map(locate, ["zipped", "ZIPPED"] * 2))
    assert path.read_text() == "1 2\n" and path.with_suffix(".crs").exists()
    assert requests == ["/all.zip"]


def test_a_single_file_gets_the_name_in_the_manifest(requests, tmp_path):
    assert locate("plain") == tmp_path / "cache/other/b.stu"
    assert locate("plain").read_text() == "1 2\n"


@pytest.mark.parametrize(
    ("name", "cause"), [("altered", "SHA256"), ("gone", "404"), ("unzippable", "not a zip")]
)
def test_a_bad_download_is_explained_and_not_kept(requests, tmp_path, name, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*set RACETUNE_DATA"):
        locate(name)
    assert not list((tmp_path / "cache").rglob("*.stu"))


def test_racetune_data_is_never_backed_by_a_download(requests, tmp_path, monkeypatch):
    monkeypatch.setenv("RACETUNE_DATA", str(tmp_path))
    with pytest.raises(InputError, match="RACETUNE_DATA is set, but plain is not there"):
        locate("plain")
    assert not requests


def test_every_public_instance_arrives_from_its_published_bytes(data, server, monkeypatch):
    site, url, asked = server
    served = {}
    for name, source in datasets.sources().items():
        file = source.url.rsplit("/", 1)[1]
        published = data / (f"archives/{file}" if file.endswith(".zip") else source.path)
        shutil.copyfile(published, site / file)
        served[name] = replace(source, url=f"{url}/{file}")
    # The manifest pins another copy of this graph than the one in the data folder.
    served["DSJC250.9"] = replace(served["DSJC250.9"], sha256=digest(site / "DSJC250.9.col"))
    monkeypatch.setattr(datasets, "sources", lambda: served)

    folders = {locate(name).parent for name in served}
    assert (len(served), len(asked)) == (39, 27)
    arrived = [file for folder in folders for file in folder.iterdir()]
    assert len(arrived) == 2 * 13 + 5 + 25
    for file in arrived:
        assert file.read_bytes() == (data / file.parent.name / file.name).read_bytes()
    assert len(read_enrolments(locate("sta-f-83")).exams) == 139

"""Downloads from a made-up service on the loopback address, and the workflow's sources of stations."""

import json
import os
import shutil
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest

from skewfield import InputError
from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.synthetic import generate_stations
from skewfield.studies.flood.uk.nrfa import client, download as downloading
from skewfield.studies.flood.uk.nrfa.download import download
from skewfield.studies.flood.uk.nrfa.sources import read_archive
from skewfield.studies.flood.uk.nrfa.terms_of_use import TERMS_URL

STATIONS = generate_stations(40, seed=2).dropna()[:14].assign(URBEXT2000=0)
CATALOGUE = [
    {
        **{name.lower(): row[name] for name in [*STATIONS.loc[:, "AREA":"FPDBAR"], "URBEXT2000"]},
        **{"id": number, "easting": row["station_x"], "northing": row["station_y"]},
        **dict.fromkeys(("nrfa-peak-flow", "feh-qmed"), number != 14),
        "peak-flow-rejected-amax-years": {"excluded-years": [1992]} if number == 1 else None,
    }
    for number, row in enumerate(STATIONS.to_dict("records"), start=1)
]
SERIES = (
    "[STATION NUMBER]\n{}\n[END]\n[AM Rejected]\n1990,1990\n[END]\n"
    "[AM Values]\n1 Jan 1990,3\n1 Jan 1991,900\n1 Jan 1992,5\n1 Jan 1993,7\n[END]\n"
)


@pytest.fixture(autouse=True)
def service(monkeypatch):
    """`faults` holds, for a station, the answers to give before the right one. It is the default address too."""
    state = SimpleNamespace(asked=[], faults={}, waits=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            station = dict(parse_qsl(urlsplit(self.path).query))["station"]
            state.asked.append(station)
            right = json.dumps({"data": CATALOGUE}) if station == "*" else SERIES.format(station)
            answer = (state.faults.get(station) or [right]).pop(0)
            if answer == "silence":
                time.sleep(0.6)
                return
            body = b"" if isinstance(answer, int) else answer.encode()
            self.send_response(answer if isinstance(answer, int) else 200)
            self.send_header("Content-Length", str(len(body) + (answer == "cut")))
            self.send_header("Location", f"{state.url}/moved?station=moved")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        state.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setattr(downloading, "BASE_URL", state.url)
        monkeypatch.setattr(client, "time", SimpleNamespace(sleep=state.waits.append, monotonic=time.monotonic))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield state
        server.shutdown()


@pytest.fixture
def project(fresh, service):
    """Jobs run in other processes, so the default address is replaced in the copy of the code."""
    module = fresh / "src/skewfield/studies/flood/uk/nrfa/download.py"
    lines = module.read_text().splitlines()
    module.write_text(
        "\n".join(f'BASE_URL = "{service.url}"' if line.startswith("BASE_URL") else line for line in lines)
    )
    assert "https://" not in module.read_text()
    fresh.set("nrfa", {"url": service.url, "retries": 0})
    return fresh


def test_nothing_is_fetched_until_the_terms_are_accepted(service, tmp_path):
    for answer in (False, "no"):
        with pytest.raises(InputError, match=TERMS_URL):
            download(tmp_path / "d", answer, service.url)
    assert not service.asked and not (tmp_path / "d").exists()


def test_a_download_retries_and_reads_without_rejected_years(service, tmp_path):
    service.faults = {"*": [503, "cut", 429], "3": [404]}
    frame = read_archive(download(tmp_path, True, service.url)).stations.frame
    assert frame.QMED.fillna(-1).tolist() == [4, 5, -1, *[5] * 10, -1]
    assert service.waits == [1, 2, 4] and "14" not in service.asked


def test_a_station_that_the_service_refuses_is_named_and_asked_for_again(service, tmp_path):
    service.faults = {"2": [400], "11": [404]}
    archive = read_archive(download(tmp_path, True, service.url))
    assert "no annual maxima for 2 peak-flow stations: 2, 11." in archive.stations.notes[0]
    assert archive.maxima.peaks["station"].nunique() == 11 and not service.waits
    assert read_archive(download(tmp_path, True, service.url)).maxima.peaks["station"].nunique() == 13


def test_a_service_that_refuses_every_station_is_an_error(service, tmp_path):
    service.faults = {str(station): [400] for station in range(1, 14)}
    with pytest.raises(InputError, match="annual maxima for no station"):
        download(tmp_path, True, service.url)


def test_a_broken_download_resumes_and_an_old_one_is_refetched(service, tmp_path):
    service.faults = {"12": [500, 500]}
    with pytest.raises(InputError, match=r"tries: 2\): it answered HTTP 500"):
        download(tmp_path, True, service.url, retries=1)
    with pytest.raises(InputError, match="did not finish"):
        read_archive(tmp_path)
    os.utime(tmp_path / "amax/2.am", (0, time.time() - 31 * 86_400))
    service.asked.clear()
    assert "30 days" not in str(read_archive(download(tmp_path, True, service.url)).stations.notes)
    assert service.asked == ["2", "12", "13"]
    (tmp_path / "download.json").write_text('{"oldest_fetch": 0}')
    assert "30 days" in read_archive(tmp_path).stations.notes[0]


@pytest.mark.parametrize(
    ("station", "answer", "words"),
    [
        ("*", "silence", "no answer in 0.3 s"),
        ("*", "<html>Sign in</html>", "not what was asked for"),
        ("*", '{"data": [{"id": "../1", "nrfa-peak-flow": true}]}', "not laid out"),
        ("*", 302, "HTTP 302 and points to"),
        ("*", 400, "HTTP 400"),
        ("1", SERIES.format(2), "not what was asked for"),
        ("1", " " * 140_000, "more than the limit"),
    ],
    ids=["silent", "html", "id", "redirect", "refused", "other station", "large"],
)
def test_a_bad_answer_is_not_stored(service, tmp_path, station, answer, words):
    service.faults = {station: [answer]}
    with pytest.raises(InputError, match=words):
        download(tmp_path, True, service.url, timeout=0.3 if answer == "silence" else 10, retries=0)
    assert [file.name for file in tmp_path.rglob("[!.]*")] == ([] if station == "*" else ["station-info.json"])
    assert "moved" not in service.asked


def test_offline_and_a_folder_in_use(service, tmp_path):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"Cannot reach the NRFA .* you may be offline"):
            download(tmp_path / "d", True, f"http://127.0.0.1:{not_listening.getsockname()[1]}", timeout=2)
    with pytest.raises(InputError, match="holds other files"):
        download(tmp_path, True, service.url)


def test_the_workflow_downloads_once_accepted_and_reads_folders_and_zips(project, service):
    target = "results/flood/maxima.parquet"
    project.set("stations", "nrfa")
    code, output = project.attempt(target)
    assert code == 2 and output.count(TERMS_URL) == 1 and not service.asked and not (project / "results").exists()
    project.set("nrfa.accept_terms", True)
    assert project.run(target) == {"download", "clean"}
    peaks = read_artefact(project / target, "annual maxima").frame
    assert len(peaks) == 13 * 3 - 1
    shutil.make_archive(project / "inner/release", "zip", project / "results/flood/nrfa")
    project.set("stations", "inner")
    assert project.run(target) == {"clean"}
    stations = read_artefact(project / "results/flood/stations.parquet", "stations").frame
    assert stations.n_years.tolist() == [2, *[3] * 12] and stations.QMED.tolist() == [4, *[5] * 12]

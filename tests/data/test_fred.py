import io
import os
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

from econforest import fetch_fred_md, fetch_fred_qd
from econforest.exceptions import DataWarning

MONTHLY = b"sasdate,a\nTransform:,5\n1/1/1959,1\n2/1/1959,25\n"
pytestmark = pytest.mark.filterwarnings("ignore:The current FRED")
QUARTERLY = b"sasdate,a\nfactors,1\ntransform,2\n3/1/1959,1\n6/1/1959,2\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.server.reply is None:
            self.server.closing.wait()
            return
        status, body, length = self.server.files.get(self.path, self.server.reply)
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


def whole(body, status=200):
    return status, body, len(body)


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Serve on loopback, and point every default at it."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.reply, server.closing = [], whole(MONTHLY), threading.Event()
        server.files = {}
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("ECONFOREST_FRED_URL", server.url)
        monkeypatch.setenv("ECONFOREST_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("econforest.data._fred.FRED_ADDRESS", server.url)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.closing.set()
        server.shutdown()


def test_addresses(server):
    assert fetch_fred_md().levels["a"].tolist() == [1, 25]
    fetch_fred_md("2019-01", url=f"{server.url}/mirror/")
    fetch_fred_md(url=f"{server.url}/2026-06-MD.csv?v=1")
    server.reply = whole(QUARTERLY)
    assert fetch_fred_qd("2020-05").codes["a"] == 2
    assert server.asked == [
        "/monthly/current.csv",
        "/mirror/2019-01.csv",
        "/2026-06-MD.csv?v=1",
        "/quarterly/2020-05.csv",
    ]


@pytest.mark.parametrize(("vintage", "downloads"), [("current", 2), ("2019-01", 1)])
def test_only_the_current_file_grows_stale(server, tmp_path, vintage, downloads):
    fetch_fred_md(vintage)
    fetch_fred_md(vintage)
    assert len(server.asked) == 1
    os.utime(next(tmp_path.iterdir()), (0, 0))
    fetch_fred_md(vintage)
    assert len(server.asked) == downloads


def test_a_damaged_cache_is_mended_and_a_failed_refresh_keeps_it(server, tmp_path):
    fetch_fred_md()
    (cached,) = tmp_path.iterdir()
    cached.write_bytes(b"junk")
    fetch_fred_md()
    server.reply = whole(b"", 503)
    with pytest.raises(ValueError, match="An earlier download is at"):
        fetch_fred_md(refresh=True)
    assert cached.read_bytes() == MONTHLY


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (whole(MONTHLY, 404), "404"),
        ((200, MONTHLY, 1000), "cut off"),
        ((200, MONTHLY[:-2], None), "cut off"),
        ((200, b"", 10**12), "limit"),
        (whole(b"<html><body>We have moved</body></html>"), "HTML"),
        (whole(QUARTERLY), "not a monthly panel"),
        (None, "timed out"),
    ],
)
def test_a_failed_download_is_never_cached(server, tmp_path, reply, message):
    server.reply = reply
    with pytest.raises(ValueError, match=f"{message}.*read_panel"):
        fetch_fred_md(timeout=0.2 if reply is None else 30)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [{"vintage": "2019-13"}, {"url": "data.csv"}, {"timeout": 0}])
def test_faulty_arguments(server, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must"):
        fetch_fred_md(**options)
    assert not server.asked


PAGE = whole(b"<!DOCTYPE html><html>Page not found</html>")


def monthly(value, last="1959-02"):
    rows = (
        f"{month.month}/1/{month.year},{value}\n"
        for month in pd.period_range(end=last, periods=2, freq="M")
    )
    return f"sasdate,a\nTransform:,1\n{''.join(rows)}".encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return whole(content.getvalue())


@pytest.mark.parametrize("absent", [PAGE, whole(b"", 404), whole(b"", 403)])
def test_each_of_the_feds_names_is_found(server, absent):
    server.reply = absent
    server.files = {
        "/monthly/2026-07-md.csv": whole(monthly(1)),
        "/monthly/2026-08-md.csv": whole(monthly(0)),
        "/monthly/2026-rev-08-md.csv": whole(monthly(2)),
        "/historical_fred-md.zip": zipped({"Final/1999-08.csv": monthly(3)}),
        "/historical-vintages-of-fred-md-2015-01-to-2024-12.zip": zipped(
            {
                "__MACOSX/._2019-01.csv": b"junk",
                "2019-01.csv": monthly(4),
                "FRED-MD_2024m10.csv": monthly(5),
                "FRED-MD_2024m1.csv": monthly(6),
            }
        ),
        "/historical-vintages-of-fred-qd-2018-05-to-2024-12.zip": zipped(
            {"FRED-QD_2018m05.csv": QUARTERLY}
        ),
    }
    vintages = "2026-07", "2026-08", "1999-08", "2019-01", "2024-10", "2024-01"
    assert [fetch_fred_md(each).levels["a"].iloc[0] for each in vintages] == [1, 2, 3, 4, 5, 6]
    assert fetch_fred_qd("2018-05").codes["a"] == 2
    assert server.asked.count("/historical-vintages-of-fred-md-2015-01-to-2024-12.zip") == 1
    with pytest.raises(ValueError, match=r"2020-01\.csv.*other names fail too"):
        fetch_fred_md("2020-01")


def test_a_damaged_archive_is_never_cached(server, tmp_path):
    server.reply = whole(zipped({"2019-01.csv": MONTHLY})[1][:-30])
    with pytest.raises(ValueError, match="archive is damaged"):
        fetch_fred_md("2019-01", url=f"{server.url}/all.zip")
    assert not list(tmp_path.iterdir())


def test_an_old_current_file_is_called_old(server):
    for _ in ("downloaded", "cached"):
        with pytest.warns(DataWarning, match="ends in 1959-02"):
            assert "ends in 1959-02" in fetch_fred_md().notes[-1]


def test_without_a_current_file_the_latest_vintage_is_taken(server):
    month = pd.Period.now("M") - 1
    server.reply, server.files = PAGE, {f"/monthly/{month}-md.csv": whole(monthly(7, month - 1))}
    panel = fetch_fred_md()
    assert panel.levels["a"].iloc[0] == 7
    assert not any("no longer" in note for note in panel.notes)


def test_a_cache_that_cannot_be_written_loses_no_download(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(DataWarning, match="not cached"):
        assert len(fetch_fred_md("2019-01", cache_dir=tmp_path / "file" / "cache").levels) == 2

from http.client import HTTPConnection
from urllib.parse import urlsplit

from paxload_assets.assets.report_server import serving_report
from tests.support import free_port


def test_the_report_alone_is_served(tmp_path):
    def get(path, **headers):
        connection = HTTPConnection(urlsplit(url).netloc)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            return response.read() if response.status == 200 else response.status

    (tmp_path / "paxload.duckdb").write_text("private")
    port = free_port()
    with serving_report(tmp_path / "report.html", "127.0.0.1", port) as url:
        assert get("/report.html") == 404
        (tmp_path / "report.html").write_text("<p>Riders</p>")
        assert get("/report.html") == b"<p>Riders</p>"
        assert [get(path) for path in ("/", "/paxload.duckdb", "/report.html/../paxload.duckdb")] == [404] * 3
        assert get("/report.html", Host="elsewhere.example") == 403
        with serving_report(tmp_path / "report.html", "127.0.0.1", port) as second:
            assert second != url == f"http://127.0.0.1:{port}/report.html"

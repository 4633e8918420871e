import csv
import hashlib
import io
import json
import zipfile

import pytest
from click.testing import CliRunner
from PIL import Image

from curtail.cli import main
from curtail.service.campaigns import attachments, pictures
from curtail.service.storage import copying
from tests.promises.record import DATABASE
from tests.service.accounts.staff import enrol
from tests.service.campaign import LIFE, MEASUREMENT, Campaign, refused
from tests.service.campaigns.files import PDF, picture
from tests.service.pages.visitor import Document, Visitor

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture
def campaign(client):
    return Campaign(client, MEASUREMENT)


def attach(campaign, data, **options):
    return campaign.client.post(f"{campaign.url}/attachments", data=data, query_string=options)


def test_a_file_comes_back_as_it_was_sent_and_no_browser_runs_it(client, campaign):
    for number, (data, given, kept, media_type) in enumerate(
        (
            (PDF, "..\\..\\Prüfung\r\n.pdf", "Prüfung__.pdf", "application/pdf"),
            (picture() + b"<script>", "page.html", "page.html.jpg", "image/jpeg"),
            (picture("PNG"), "B1.PNG", "B1.PNG", "image/png"),
            (picture("WEBP"), "..", "attachment.webp", "image/webp"),
        ),
        start=1,
    ):
        made = attach(campaign, data, filename=given).json
        assert (made["filename"], made["sha256"]) == (kept, hashlib.sha256(data).hexdigest())
        for prefix in ("/api/v1", ""):
            answer = client.get(f"{prefix}/attachments/{number}/file")
            assert (answer.data, answer.mimetype) == (data, media_type)
            assert answer.headers["Content-Disposition"].startswith("attachment;")
            assert answer.headers["X-Content-Type-Options"] == "nosniff"
            assert "sandbox" in answer.headers["Content-Security-Policy"]
    assert b"script" not in client.get("/attachments/2/preview.jpg").data
    assert attach(campaign, PDF).json["id"] == 1  # sent again, after a timeout


@on_sqlite
def test_what_is_no_photograph_or_pdf_is_refused(client, campaign, monkeypatch):
    noisy = io.BytesIO()
    Image.effect_noise((200, 200), 50).save(noisy, "JPEG")
    for data, status, said in (
        (b"", 422, "is empty"),
        (b"<svg xmlns='http://www.w3.org/2000/svg'/>", 422, "must be a JPEG"),
        (b"<html>%PDF-1.4 %%EOF", 422, "must be a JPEG"),
        (PDF[:30], 422, "cut short"),
        (noisy.getvalue()[:2000], 422, "cut short"),
        (PDF.ljust(attachments.LARGEST + 1), 413, "over 20 MiB"),
        (picture("PNG", (8000, 8000), "1", 0), 413, "megapixels"),
    ):
        answer = attach(campaign, data, filename="a.jpg")
        assert (refused(answer), said in answer.text) == ((status, "file"), True), said
    assert campaign.items("attachments") == []

    listed = Campaign(client, LIFE, specimens=[{"specimen": "B1"}], goal={"type": "fixed"})
    assert refused(attach(listed, PDF, specimen="B2")) == (422, "specimen")
    monkeypatch.setattr(attachments, "MOST_IN_A_REPORT", 0)
    assert refused(attach(listed, picture())) == (409, "in_report")
    assert attach(listed, picture(), specimen="B1", in_report=False).status_code == 201


def test_a_photograph_is_shown_upright_smaller_and_with_its_greys():
    def shown(data):
        return Image.open(io.BytesIO(pictures.redrawn(data, 100, "PNG").data))

    turned = Image.Exif()
    turned[0x0112] = 6  # a phone held upright
    assert shown(picture(size=(400, 200), exif=turned)).size == (50, 100)
    assert shown(picture("PNG", mode="I;16", colour=257 * 100)).getpixel((0, 0)) == (100,) * 3
    assert shown(picture("PNG", mode="RGBA", colour=(0, 0, 0, 0))).getpixel((0, 0)) == (255,) * 3
    assert shown(picture(mode="CMYK", colour=(0, 0, 0, 255))).getpixel((0, 0)) == (0,) * 3


@on_sqlite
def test_the_report_shows_the_chosen_photographs_until_they_are_withdrawn(ctx, client, campaign):
    def report():
        page = Document(client.get(f"{campaign.url}/report"))
        return page.text, [given["alt"] for tag, given in page.tags if tag == "img"]

    ada = Visitor.named(ctx, enrol(ctx, "Ada", "submit").name)
    upload = {"file": (io.BytesIO(picture()), "rust.jpg"), "specimen": "B1", "caption": "<i>Day 7"}
    assert "Specimen B1: <i>Day 7" in ada.send("/campaigns/1/attach", "caption", upload).text
    form = {"file": (io.BytesIO(picture("PNG")), "tank.png"), "in_report": "false"}
    client.post(f"{campaign.url}/attachments", data=form)
    text, shown = report()
    assert (shown, "tank.png" in text) == (["<i>Day 7"], True)

    ada.send("/attachments/1/withdraw", "/withdraw", {"reason": "the wrong beam"})
    text, shown = report()
    assert (shown, "Withdrew the attachment rust.jpg" in text) == ([], True)
    assert client.get("/api/v1/attachments/1/file").data == picture()


def rows(packed, name):
    return list(csv.DictReader(io.StringIO(packed.read(name).decode("utf-8-sig"))))


def test_one_download_has_the_whole_record_with_who_and_when(ctx, client):
    copying.restore(DATABASE, ctx.database)
    client.post("/api/v1/campaigns/1/results", json={"specimen": "=1+1", "value": 30})
    packed = zipfile.ZipFile(io.BytesIO(client.get("/api/v1/records.zip").data))
    assert len(rows(packed, "campaigns.csv")) == 3
    for number in (1, 2, 3):
        for log in ("results", "history", "evaluations", "signatures", "attachments"):
            lines = rows(packed, f"campaign-{number}/{log}.csv")
            assert len(lines) == len(client.get(f"/api/v1/campaigns/{number}/{log}").json["items"])
            assert all(line["who"] and line["who_id"] and line["when"] for line in lines)
    results = rows(packed, "campaign-1/results.csv")
    assert [(r["specimen"], r["in_force"]) for r in results if r["specimen"]] == [
        ("a", "false"),
        ("a", "true"),
        ("'=1+1", "true"),
    ]
    [signed], [file] = (rows(packed, f"campaign-2/{n}.csv") for n in ("signatures", "attachments"))
    assert hashlib.sha256(packed.read(f"campaign-2/{file['file']}")).hexdigest() == file["sha256"]
    report = packed.read(f"campaign-2/{signed['report']}")
    assert report == client.get("/api/v1/campaigns/2/report").data
    assert rows(packed, "campaign-2/chain.csv")[-1]["hash"].encode() in report
    archive = json.loads(packed.read("campaign-3/campaign.json"))
    assert client.post("/api/v1/campaigns/import", json=archive).status_code == 201

    one = zipfile.ZipFile(io.BytesIO(client.get("/campaigns/2/record.zip").data))
    assert set(one.namelist()[2:]) == {n for n in packed.namelist() if n.startswith("campaign-2/")}


@on_sqlite
def test_the_command_line_writes_the_record_whole_or_not_at_all(campaign, database_url, tmp_path):
    def record(*options):
        arguments = ["record", str(tmp_path / "record.zip"), *options]
        return CliRunner(env={"CURTAIL_DATABASE_URL": database_url}).invoke(main, arguments).output

    assert "no campaign 9" in record("--campaign", "9")
    assert "record of 1 campaign" in record()
    assert "exists already" in record()
    with zipfile.ZipFile(tmp_path / "record.zip") as packed:
        assert rows(packed, "campaigns.csv")[0]["name"] == MEASUREMENT["name"]

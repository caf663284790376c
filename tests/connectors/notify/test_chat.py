"""Against a server on loopback, by each service's documented form of a message."""

import io
import logging

import pytest
from apprise.plugins.slack import NotifySlack

from connectors.notify.notice import Notice, NotSent
from controller.studies.check.site import check_site
from model.errors import SiteError
from tests.connectors.notify.receivers import Hook, certificate
from tests.connectors.notify.test_channels import EVENT, channel, notice
from tests.support.sites import make_site

KEY = "s3cr3t"
MARKUP = "[see](http://evil.example) <!channel>"
TEAMS = (
    f"https://a.westeurope.logic.azure.com:443/workflows/ab12/triggers/manual/paths/invoke?sv=1.0&sig={KEY}"
)


@pytest.fixture
def hook(tmp_path, monkeypatch):
    tls, ca_file = certificate(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Hook(tls) as hook:
        monkeypatch.setattr(NotifySlack, "webhook_url", f"{hook.url}/services")
        urls = {
            "teams": f"workflow://127.0.0.1:{hook.server_port}/ab12/{KEY}",
            "slack": f"https://hooks.slack.com/services/T0/B0/{KEY}",
            "ntfy": f"{hook.url}/{KEY}",
        }

        def to(name, trusted=True):
            monkeypatch.setenv("URL", urls[name])
            return channel(**{name: {"url": {"env": "URL"}} | ({"ca_file": ca_file} if trusted else {})})

        hook.to, hook.status, hook.reply = to, 200, b"ok"
        yield hook


async def test_teams_gets_an_adaptive_card_in_which_a_label_is_no_link(hook):
    hook.status = 202
    await hook.to("teams").send([Notice.of_alarm(make_site(label=MARKUP), EVENT, "1")])
    [attachment] = hook.accepted[0]["attachments"]
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    title, text = (block["text"] for block in attachment["content"]["body"])
    assert "[see](" not in title
    assert title.replace("\\", "") == f"{MARKUP}: CRITICAL limit_at_risk: north"
    assert text.endswith("north is close to 40 dB")


async def test_slack_gets_text_that_calls_nobody(hook):
    await hook.to("slack").send([notice(message=MARKUP)])
    assert hook.requests[0].path == f"/services/T0/B0/{KEY}"
    assert hook.accepted[0]["attachments"][0]["text"].endswith("&lt;!channel&gt;")


async def test_ntfy_gets_waiting_alarms_in_one_message_within_its_limit(hook):
    await hook.to("ntfy").send([notice(active=False, message="ü" * 9000), notice(2, subject="east")])
    [sent] = hook.accepted
    # JSON is read only at the server's root. At a topic's address it would be shown as it is.
    assert (hook.requests[0].path, sent["topic"]) == ("/", KEY)
    assert sent["title"] == "meadow: CRITICAL limit_at_risk: east (+1)"
    assert "cleared limit_at_risk: north" in sent["message"] and sent["message"].endswith("40 dB")
    assert len(sent["message"].encode()) < 4096


@pytest.mark.parametrize("name", ["teams", "slack", "ntfy"])
async def test_a_failure_keeps_the_notice_and_shows_no_key(hook, name, monkeypatch):
    log = io.StringIO()
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(log)])
    hook.status = 429 if name == "ntfy" else 503
    with pytest.raises(NotSent, match=f"^the server answered {hook.status}$"):
        await hook.to(name).send([notice()])
    with pytest.raises(NotSent, match="no connection"):
        await hook.to(name, trusted=False).send([notice()])
    assert len(hook.requests) == 1 and KEY not in log.getvalue()


def test_the_address_that_teams_shows_is_taken_and_another_is_refused(monkeypatch):
    monkeypatch.setenv("URL", TEAMS)
    channel(teams={"url": {"env": "URL"}}).check()
    with pytest.raises(SiteError, match="no address of slack") as refusal:
        channel(slack={"url": {"env": "URL"}}).check()
    assert KEY not in str(refusal.value)


@pytest.mark.parametrize(("url", "key"), [(TEAMS, "teams"), ("https://ntfy.sh/farm", "ntfy")])
def test_check_warns_of_a_webhook_that_leads_to_a_chat(monkeypatch, url, key):
    monkeypatch.setenv("URL", url)
    warnings = check_site(make_site(notify={"webhook": {"url": {"env": "URL"}}})).warnings
    assert any(f"notify.{key}" in text for text in warnings)

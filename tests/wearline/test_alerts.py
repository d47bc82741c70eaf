"""Rules and events, through the client and the command line, on a service in this process."""

import json
from itertools import islice

import pytest

import wearline
from tests.support.dated import counted, post
from tests.support.fleets import fitted
from tests.support.receivers import receiving


@pytest.fixture
def pumps(client, fleet, monkeypatch):
    """Its unit `old` is near its end."""
    monkeypatch.setattr("wearline.client.server.connect", lambda *_: client)
    monkeypatch.setattr(client, "close", lambda: None)
    fitted(client, fleet)
    post(client, fleet, "old", counted(900, 10))
    return wearline.Client().fleet(fleet.rpartition("/")[2])


def test_a_secret_is_printed_only_when_it_is_made(run, client, pumps):
    rule = ("alerts", "set", pumps.name, "soon", "--within", "1")
    with receiving() as receiver:
        hooked = (*rule, "--webhook", receiver.url, "--event", "fit.failed")
        assert "WEARLINE_WEBHOOK_HOSTS" in run(*hooked).err
        with client.settings(webhook_hosts="127.0.0.1"):
            secret = run(*hooked).out.strip()
            assert secret == pumps.set_alert("soon", 1, url=receiver.url)["secret"]
            listing = ("alerts", "list", pumps.name)
            for command in (hooked, listing, (*listing, "--format", "json")):
                result = run(*command)
                assert result.status == 0
                assert "whsec_" not in result.out + result.err
            assert pumps.alerts()[0]["events"] == ["fit.failed"]
            renewed = run(*hooked, "--new-secret").out.strip()
    assert renewed.startswith("whsec_")
    assert renewed != secret
    assert "0 webhooks" in run("alerts", "redeliver", pumps.name, "soon").err
    assert "no webhooks any more" in run(*rule).err
    assert run(*rule, "--new-secret").status == 2
    assert "--risk:" in run(*rule, "--risk", "5").err
    run("alerts", "delete", pumps.name, "soon")
    assert pumps.alerts() == []


def test_events_are_listed_and_followed(run, client, pumps, monkeypatch):
    assert "no such events" in run("events", pumps.name).err
    run("alerts", "set", pumps.name, "soon", "--within", "300")
    post(client, pumps.path, "older", counted(900, 10))
    first, second = pumps.events()
    assert (first["unit"], second["unit"]) == ("old", "older")
    assert pumps.events(last=1) == pumps.events(after=first["id"]) == [second]
    (line,) = run("events", pumps.name, "--unit", "old", "--type", "risk.raised").out.splitlines()
    assert line.split()[2:4] == [first["id"], "risk.raised"]
    assert run("attention").out.splitlines()[1].endswith("soon")

    meanwhile = iter([lambda: None, lambda: pumps.retire("old", "removed")])
    monkeypatch.setattr("wearline.client.alerts.sleep", lambda _: next(meanwhile)())
    again, cleared = islice(pumps.follow_events(after=first["id"]), 2)
    assert (again, cleared["type"]) == (second, "risk.cleared")

    def interrupt():
        raise KeyboardInterrupt

    meanwhile = iter([lambda: pumps.retire("older", "removed"), interrupt])
    followed = run("events", pumps.name, "--last", "1", "--follow", "--format", "json")
    assert [json.loads(line)["unit"] for line in followed.out.splitlines()] == ["old", "older"]
    assert followed.status == 130

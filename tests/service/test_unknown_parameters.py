from tests.support.dated import post
from tests.support.fleets import fitted, ok, readings


def test_a_mistyped_parameter_is_warned_of_each_time(client, fleet):
    post(client, fitted(client, fleet), "u", readings(0, 200))
    plain = client.get(f"{fleet}/units/u/rul?q=0.5")
    assert "wearline-warning" not in plain.headers
    for _ in range(2):  # a repeated poll takes another way
        reply = client.get(f"{fleet}/units/u/rul?q=0.5&at_cylce=500")
        (warning,) = ok(reply)["warnings"]
        assert warning["code"] == "unknown_parameter"
        assert "mean at_cycle?" in warning["message"]
        assert reply.headers["wearline-warning"] == warning["message"]
        assert ok(reply) | {"warnings": []} == ok(plain)


def test_every_kind_of_reply_carries_the_warning_as_text(client, fleet):
    odd = {"é\r\nSet-Cookie: a=b" + "x" * 500: "1"}
    replies = [
        client.put(fleet, json={}, params=odd),
        client.get(f"{fleet}/units", params=odd),
        client.get(f"{fleet}/export/predictions", params=odd),
        client.delete(fleet, params=odd),
    ]
    assert [reply.status_code for reply in replies] == [201, 200, 200, 204]
    for reply in replies:
        assert "\\r\\nSet-Cookie" in reply.headers["wearline-warning"]
        assert not reply.cookies
    assert [len(reply.json()["warnings"]) for reply in replies[:2]] == [1, 1]


def test_no_parameter_of_an_upload_is_unknown(client, fleet):
    reply = client.post(f"{fleet}/histories?dry_run=true&unit=u", json=readings(0, 1, 2))
    assert reply.is_success
    assert "wearline-warning" not in reply.headers

from rest_framework.test import APIClient

from tests.factories import make_member, make_network, make_station


def test_a_gauges_token_posts_for_that_gauge_alone_until_it_is_revoked(db, client):
    network = make_network()
    gauge, _ = (make_station(network, code, kind="automatic") for code in ("A1", "A2"))
    client.force_login(make_member(network, "coordinator"))
    address = f"/n/tubma/stations/{gauge.pk}/tokens/"
    assert address in client.get("/n/tubma/stations/").text
    made = client.post(address, {"make": ""}).context
    logger = APIClient(headers={"Authorization": f"Token {made['secret']}"})

    def send(station):
        values = [{"time": "2024-07-01T01:00Z", "rain_mm": 2}]
        body = {"network": "tubma", "station": station, "minutes": 60, "values": values}
        return logger.post("/api/v1/gauge-values/", body, format="json").status_code

    assert [send("A1"), send("A2")] == [201, 400]
    (token,) = made["tokens"]
    client.post(address, {"revoke": token.pk})
    assert send("A1") == 401

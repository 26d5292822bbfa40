from support.pages import parsed, rows


def test_the_schedule_lists_every_concept(server):
    _, *found = rows(parsed(server.get(f"{server.study}/schedule")), "//table[@class='bindings']")
    assert len(found) == 10
    assert "C179175" in found[-1][2] and "AETERM" in found[-1][3]

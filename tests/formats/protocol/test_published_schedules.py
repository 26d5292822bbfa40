"""The schedules of published protocols, against their labelled marks."""

from support.schedule_documents import schedules_in


def columns_in(path):
    return [
        [row.name.words for row in schedule.rows if at in row.entries]
        for schedule in schedules_in(path.read_bytes())
        for at in range(len(schedule.columns))
    ]


def test_precision_and_recall(shared, yardstick):
    precision, recall = yardstick("score_schedules").score(
        shared / "protocols/schedules", columns_in
    )
    assert precision > 0.99
    # One protocol's tables are pictures, so recall cannot pass 94.3%.
    assert recall > 0.93


def test_the_pilot_has_one_schedule_with_the_weeks_that_it_prints(shared):
    (schedule,) = schedules_in((shared / "protocols/whole/CDISC_Pilot_Study.pdf").read_bytes())
    weeks = [round(each.days / 7, 1) for each in schedule.columns if each.days is not None]
    assert weeks == [-2, -0.3, 0, 2, 4, 6, 8, 12, 16, 20, 24, 26]
    assert [each.visit for each in schedule.columns if each.days is None] == ["ET", "RT"]
    assert {row.page for row in schedule.rows} == {53}

"""The generators make what the other tests and the benchmark assume."""

from harness.datasets import load_music


def test_music_has_the_papers_proportions(music):
    per_user = {
        "app_user": 1,
        "song": 5,
        "playlist": 10,
        "playlist_song": 200,
        "most_recent_song": 10,
        "listening": 50,
    }
    for table, rows in per_user.items():
        assert music.value(f"SELECT count(*) FROM {table}") == 20 * rows
    assert music.value("SELECT count(*) FROM musical_style") == 25
    assert 180 <= music.value("SELECT count(*) FROM song_style") <= 220


def test_music_is_the_same_each_time(music, db):
    load_music(db)
    for table in ("app_user", "song", "playlist_song", "listening"):
        query = f"SELECT * FROM {table} t ORDER BY t"
        assert db.rows(query) == music.rows(query)


def test_tpcc_orders_have_the_lines_that_they_count(tpcc):
    lines = tpcc.value("SELECT count(*) FROM order_line")
    assert lines == tpcc.value("SELECT sum(o_ol_cnt) FROM orders") > 1000

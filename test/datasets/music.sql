-- The Music Streaming database of Ortín, Hoyos and García-Molina's paper, with generated rows.
--
--   psql -v users=1000 -v seed=1 -v user_table=app_user -f music.sql
--
-- The paper's sizes S, M and L have 1,000, 10,000 and 100,000 users. For each user there are 5
-- songs, 10 playlists of 20 songs, 10 most recent songs and 50 listenings. Every value is a hash of
-- the seed and the row's number, so the same arguments always give the same rows.

\set songs (5 * :users)
\ir draw.sql

CREATE FUNCTION pg_temp.id(kind text, n bigint) RETURNS text IMMUTABLE
    RETURN md5(kind || ':' || (:seed)::text || ':' || n::text)::uuid::text;

CREATE TABLE :"user_table" (
    user_id       char(36)    NOT NULL,
    name          varchar(80) NOT NULL,
    is_premium    boolean     NOT NULL DEFAULT false,
    register_date date        NOT NULL
);

CREATE TABLE song (
    song_id     char(36)      NOT NULL,
    title       varchar(200)  NOT NULL,
    duration    numeric(4, 2) NOT NULL,
    artist      varchar(120)  NOT NULL,
    plays_count integer       NOT NULL DEFAULT 0
);

CREATE TABLE musical_style (
    style_id char(36)    NOT NULL,
    name     varchar(80) NOT NULL
);

CREATE TABLE song_style (
    song_id  char(36) NOT NULL,
    style_id char(36) NOT NULL
);

CREATE TABLE playlist (
    playlist_id   char(36) NOT NULL,
    user_id       char(36) NOT NULL,
    name          varchar(30),
    creation_date date     NOT NULL
);

CREATE TABLE playlist_song (
    playlist_id  char(36) NOT NULL,
    user_id      char(36) NOT NULL,
    position_idx integer  NOT NULL,
    song_id      char(36) NOT NULL
);

CREATE TABLE listening (
    user_id     char(36) NOT NULL,
    song_id     char(36) NOT NULL,
    plays_count integer  NOT NULL,
    status      varchar(10)
);

CREATE TABLE most_recent_song (
    user_id      char(36) NOT NULL,
    position_idx integer  NOT NULL,
    song_id      char(36) NOT NULL
);

-- Each id is hashed once, and looked up by the rows that refer to it.
CREATE TEMP TABLE user_ids AS
    SELECT u, pg_temp.id('user', u) AS user_id FROM generate_series(0, :users - 1) u;
\set song_id '(SELECT array_agg(pg_temp.id(''song'', i)::uuid) FROM generate_series(0, ' :songs ' - 1) i)'

INSERT INTO :"user_table"
SELECT user_id, 'user_' || u, pg_temp.draw(1, u, 10) < 3,
       date '2015-01-01' + pg_temp.draw(2, u, 3000)
FROM user_ids;

INSERT INTO song
SELECT (:song_id)[s + 1],
       (ARRAY['Blue', 'Midnight', 'Paper', 'Electric', 'Quiet', 'Último', 'Golden', 'Broken'])
           [1 + pg_temp.draw(3, s, 8)] || ' ' ||
       (ARRAY['River', 'Train', 'Summer', 'Corazón', 'Mirror', 'Garden', 'Signal', 'Waltz'])
           [1 + pg_temp.draw(4, s, 8)] || ' ' || s,
       (150 + pg_temp.draw(5, s, 550)) * 0.01,
       'artist_' || pg_temp.draw(6, s, :users),
       pg_temp.draw(7, s, 1000000)
FROM generate_series(0, :songs - 1) s;

INSERT INTO musical_style
SELECT pg_temp.id('style', n - 1), name
FROM unnest(string_to_array(
    'Ambient,Blues,Bossa Nova,Classical,Country,Cumbia,Disco,Dub,Electronic,Flamenco,Folk,Funk,'
    'Gospel,Hip Hop,House,Indie,Jazz,Metal,Opera,Pop,Punk,Reggae,Rock,Salsa,Soul', ','))
    WITH ORDINALITY AS style (name, n);

INSERT INTO song_style
SELECT (:song_id)[s + 1], pg_temp.id('style', (pg_temp.draw(8, s, 25) + 7 * k) % 25)
FROM generate_series(0, :songs - 1) s, generate_series(0, pg_temp.draw(9, s, 3)) k;

INSERT INTO playlist
SELECT pg_temp.id('playlist', 10 * u + p), user_id,
       CASE WHEN pg_temp.draw(10, 10 * u + p, 20) > 0 THEN 'Playlist_' || p END,
       date '2023-04-01' + pg_temp.draw(11, 10 * u + p, 700)
FROM (SELECT *, generate_series(0, 9) AS p FROM user_ids) slots;

INSERT INTO playlist_song
SELECT playlist_id, user_id, k, (:song_id)[1 + pg_temp.draw(12, 20 * n + k, :songs)]
FROM (SELECT pg_temp.id('playlist', n) AS playlist_id, user_id, n, generate_series(1, 20) AS k
      FROM (SELECT user_id, 10 * u + generate_series(0, 9) AS n FROM user_ids) playlists) slots;

-- A user's songs are evenly spaced from a random one, so none comes twice.
INSERT INTO listening
SELECT user_id, (:song_id)[1 + (pg_temp.draw(13, u, :songs) + k * (:songs / 50)) % :songs],
       1 + pg_temp.draw(14, 50 * u + k, 9 + u % 4),
       (ARRAY['completed', 'skipped', 'paused', NULL])[1 + pg_temp.draw(15, 50 * u + k, 4)]
FROM (SELECT *, generate_series(0, 49) AS k FROM user_ids) slots;

INSERT INTO most_recent_song
SELECT user_id, k, (:song_id)[1 + pg_temp.draw(16, 10 * u + k, :songs)]
FROM (SELECT *, generate_series(1, 10) AS k FROM user_ids) slots;

-- Keys come after the rows, which is several times faster.
ALTER TABLE :"user_table" ADD PRIMARY KEY (user_id), ADD UNIQUE (name);
ALTER TABLE song ADD PRIMARY KEY (song_id);
ALTER TABLE musical_style ADD PRIMARY KEY (style_id);
ALTER TABLE song_style ADD PRIMARY KEY (song_id, style_id);
ALTER TABLE playlist ADD PRIMARY KEY (user_id, playlist_id);
ALTER TABLE playlist_song ADD PRIMARY KEY (user_id, playlist_id, position_idx);
ALTER TABLE listening ADD PRIMARY KEY (user_id, song_id);
ALTER TABLE most_recent_song ADD PRIMARY KEY (user_id, position_idx);
CREATE INDEX ON song_style (style_id);
CREATE INDEX ON listening (song_id);
VACUUM (FREEZE, ANALYZE) :"user_table", song, musical_style, song_style, playlist, playlist_song,
    listening, most_recent_song;

ALTER TABLE song_style
    ADD FOREIGN KEY (song_id) REFERENCES song ON DELETE CASCADE,
    ADD FOREIGN KEY (style_id) REFERENCES musical_style;
ALTER TABLE playlist
    ADD FOREIGN KEY (user_id) REFERENCES :"user_table" ON DELETE CASCADE;
ALTER TABLE playlist_song
    ADD FOREIGN KEY (user_id, playlist_id) REFERENCES playlist ON DELETE CASCADE,
    ADD FOREIGN KEY (song_id) REFERENCES song;
ALTER TABLE listening
    ADD FOREIGN KEY (user_id) REFERENCES :"user_table" ON DELETE CASCADE,
    ADD FOREIGN KEY (song_id) REFERENCES song;
ALTER TABLE most_recent_song
    ADD FOREIGN KEY (user_id) REFERENCES :"user_table" ON DELETE CASCADE,
    ADD FOREIGN KEY (song_id) REFERENCES song;

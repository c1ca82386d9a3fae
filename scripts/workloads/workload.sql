-- Input for SQLite: schemas, writes, the planner, functions, journals and upkeep.
PRAGMA page_size = 1024;
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA cache_size = 20;
PRAGMA foreign_keys = ON;

CREATE TABLE author(id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE COLLATE NOCASE, born DATE);
CREATE TABLE book(
  id INTEGER PRIMARY KEY, author REFERENCES author ON DELETE CASCADE ON UPDATE CASCADE, title TEXT,
  price REAL DEFAULT 1.5 CHECK (price >= 0), cover BLOB, taxed AS (price * 1.2));
CREATE TABLE tag(book INT, word TEXT, uses INT, PRIMARY KEY (book, word)) WITHOUT ROWID, STRICT;
CREATE TEMP TABLE log(what, at DEFAULT CURRENT_TIMESTAMP);
CREATE INDEX book_author ON book(author, price DESC);
CREATE VIEW shelf AS SELECT name, title, price FROM author JOIN book ON author = author.id;
CREATE TEMP TRIGGER repriced AFTER UPDATE OF price ON book WHEN new.price > old.price
  BEGIN INSERT INTO log(what) VALUES (old.title); END;
CREATE TRIGGER unshelve INSTEAD OF DELETE ON shelf BEGIN DELETE FROM book WHERE title = old.title; END;

BEGIN;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60)
  INSERT INTO author(name, born) SELECT printf('Author %03d', i), date('1900-01-01', i || ' years') FROM n;
INSERT INTO book(author, title, price, cover)
  SELECT a.id, 'Book ' || hex(a.id * b.id * 7919), (a.id * b.id) % 37, zeroblob(b.id * b.id * 7)
  FROM author a, author b WHERE b.id < 20;
CREATE INDEX book_title ON book(lower(title)) WHERE price > 3;
INSERT INTO tag SELECT id % 50, substr(title, -2), 1 FROM book WHERE true
  ON CONFLICT DO UPDATE SET uses = uses + excluded.uses;
SAVEPOINT sale;
UPDATE book SET price = price + 1 WHERE author IN (SELECT id FROM author WHERE name LIKE '%1_');
DELETE FROM author WHERE id % 3 = 0;
ROLLBACK TO sale;
COMMIT;
ANALYZE;

SELECT name, count(*), sum(price), avg(price), min(title), group_concat(DISTINCT price) FROM shelf
  GROUP BY name HAVING max(price) > 30 ORDER BY 3 DESC LIMIT 5 OFFSET 1;
SELECT DISTINCT word FROM tag LEFT JOIN book ON book = id WHERE price BETWEEN 2 AND 9 ORDER BY word COLLATE by_length;
SELECT count(*) FROM author FULL JOIN tag ON uses = id;
SELECT id FROM book WHERE author = 3 OR id < 4 OR (lower(title) = 'book 1' AND price > 3);
SELECT id FROM author a WHERE NOT EXISTS (SELECT 1 FROM book WHERE (author, price) = (a.id, 5));
SELECT id FROM author UNION SELECT uses FROM tag EXCEPT SELECT 7 INTERSECT SELECT author FROM book ORDER BY 1;
SELECT rank() OVER w, lag(price) OVER w, ntile(3) OVER w, sum(price) OVER (w ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING)
  FROM book WHERE author < 4 WINDOW w AS (PARTITION BY author ORDER BY price);
SELECT CASE typeof(?1) WHEN 'text' THEN upper(?1) END, twice(21), CAST('12.5' AS NUMERIC), round(2.567, 1), abs(-3),
  replace(trim(' a b '), ' ', '_'), instr('abc', 'c'), quote(x'00ff'), coalesce(NULL, 1), 'ab' GLOB '[a-c]*',
  strftime('%Y %j', '2020-02-29', '+1 month'), unicode(char(955)), length(randomblob(4));
SELECT key, value, json_set('{"a":[1,2]}', '$.b', value) ->> '$.a[1]' FROM json_each('{"x":1,"y":[true,null]}');
SELECT json_group_array(name) FROM pragma_table_info('book');
EXPLAIN QUERY PLAN SELECT * FROM shelf WHERE name = 'author 007';
EXPLAIN SELECT * FROM (SELECT author, count(*) n FROM book GROUP BY 1) WHERE n > 2;

PRAGMA journal_mode = WAL;
UPDATE author SET id = id + 100 WHERE id > 55 RETURNING name;
REPLACE INTO tag VALUES (1, 'new', 0), (1, 'new', 1);
DELETE FROM shelf WHERE price < 8;
PRAGMA wal_checkpoint(TRUNCATE);
PRAGMA journal_mode = DELETE;

DROP VIEW shelf;
ALTER TABLE author ADD COLUMN country TEXT DEFAULT 'none';
ALTER TABLE book RENAME COLUMN title TO heading;
ALTER TABLE tag RENAME TO keyword;
ALTER TABLE author DROP COLUMN born;
ATTACH ':memory:' AS other;
CREATE TABLE other.copy AS SELECT * FROM keyword;
DETACH other;
DROP INDEX book_title;
DROP TABLE keyword;
PRAGMA incremental_vacuum;
REINDEX;
VACUUM;
PRAGMA foreign_key_check;
PRAGMA integrity_check;

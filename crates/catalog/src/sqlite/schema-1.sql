-- Chunks and vectors take their row numbers from next_row, in one run for each item. No number is
-- used twice, so a copy in memory can tell what is new.
CREATE TABLE counters (next_row INTEGER NOT NULL, removals INTEGER NOT NULL) STRICT;
INSERT INTO counters VALUES (1, 0);

-- The latest runs of chunks to be removed, for copies in memory to catch up with.
CREATE TABLE removals (number INTEGER PRIMARY KEY, item INTEGER NOT NULL) STRICT;

CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;

CREATE TABLE items (
  -- Also the row of its first chunk.
  row INTEGER PRIMARY KEY,
  -- SHA-256, in hex.
  id TEXT NOT NULL UNIQUE,
  chunk_count INTEGER NOT NULL,
  -- The number of words in each chunk, as 32-bit little-endian integers.
  word_counts BLOB NOT NULL,
  media_type TEXT NOT NULL,
  category TEXT NOT NULL,
  filename TEXT,
  byte_size INTEGER NOT NULL,
  -- Milliseconds since 1970.
  created INTEGER NOT NULL,
  has_graph INTEGER NOT NULL,
  blob_checksum TEXT,
  blob_type TEXT,
  blob_size INTEGER,
  -- The next four are JSON.
  recipe TEXT NOT NULL,
  warnings TEXT NOT NULL,
  labels TEXT NOT NULL,
  extracted_metadata TEXT NOT NULL,
  -- Zero if it only ever came as a member of an archive.
  is_alone INTEGER NOT NULL,
  -- Of an archive, as JSON: "begun", or {"done": [warnings]} once its members are there.
  unpacking TEXT
) STRICT;
CREATE INDEX items_by_blob ON items (blob_checksum);
CREATE INDEX items_by_category ON items (category);
CREATE INDEX items_by_media_type ON items (media_type);

-- One row for each file in an archive. Both are named by their ids, which a reindex keeps.
CREATE TABLE members (
  archive TEXT NOT NULL,
  position INTEGER NOT NULL,
  member TEXT NOT NULL,
  path TEXT NOT NULL,
  PRIMARY KEY (archive, position, member)
) STRICT, WITHOUT ROWID;
CREATE INDEX members_by_member ON members (member);

-- One row for each tag, and for each key of the metadata with its value.
CREATE TABLE labels (
  digest BLOB NOT NULL,
  item INTEGER NOT NULL,
  PRIMARY KEY (digest, item)
) STRICT, WITHOUT ROWID;

CREATE TABLE chunks (
  row INTEGER PRIMARY KEY,
  start_offset INTEGER NOT NULL,
  end_offset INTEGER NOT NULL,
  -- JSON, with those of page, sheet, rows, startSeconds, endSeconds and bbox that it has.
  location TEXT NOT NULL,
  -- A chunk whose text is empty has no words and no vectors.
  text TEXT NOT NULL
) STRICT;

-- What a chunk points to within its item, as JSON: a list of seqs for each kind of link.
CREATE TABLE links (row INTEGER PRIMARY KEY, links TEXT NOT NULL) STRICT;

-- The words arrive cut and stemmed, with a space between them.
CREATE VIRTUAL TABLE words USING fts5(text, content = '', contentless_delete = 1, tokenize = 'ascii');
CREATE VIRTUAL TABLE occurrences USING fts5vocab(words, instance);

-- Without a seq, the place is that of an item none of whose chunks has one. None spans the date line.
CREATE TABLE places (
  item INTEGER NOT NULL,
  seq INTEGER,
  west REAL NOT NULL,
  south REAL NOT NULL,
  east REAL NOT NULL,
  north REAL NOT NULL
) STRICT;
CREATE INDEX places_by_item ON places (item);

CREATE TABLE spaces (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  role TEXT NOT NULL CHECK (role IN ('current', 'next', 'named')),
  name TEXT NOT NULL,
  -- Of a model.
  identity TEXT,
  dimension INTEGER
) STRICT;

-- An item has a vector in a space for each of its chunks that has text, or none.
-- That of a chunk is at first_vector + seq, so the run has as many rows as the item has chunks.
CREATE TABLE embeddings (
  first_vector INTEGER PRIMARY KEY,
  item INTEGER NOT NULL,
  space INTEGER NOT NULL,
  run_length INTEGER NOT NULL,
  count INTEGER NOT NULL,
  UNIQUE (item, space)
) STRICT;

-- 32-bit little-endian floats, of length 1.
CREATE TABLE vectors (row INTEGER PRIMARY KEY, vector BLOB NOT NULL) STRICT;

-- Times are milliseconds since 1970.
CREATE TABLE jobs (
  row INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  status TEXT NOT NULL DEFAULT 'queued' CHECK (status IN ('queued', 'running', 'done', 'failed')),
  -- When it may be claimed: the end of its delay, or of its lease.
  due INTEGER NOT NULL DEFAULT 0,
  -- When it was done, or failed for good.
  ended INTEGER,
  -- The number of its latest claim.
  lease INTEGER NOT NULL DEFAULT 0,
  attempts INTEGER NOT NULL DEFAULT 0,
  duplicate INTEGER,
  blob_checksum TEXT NOT NULL,
  blob_type TEXT NOT NULL,
  blob_size INTEGER NOT NULL,
  error TEXT,
  -- JSON, and empty once it has ended.
  options TEXT NOT NULL
) STRICT;
CREATE INDEX open_jobs ON jobs (row, due) WHERE ended IS NULL;
CREATE INDEX open_jobs_by_blob ON jobs (blob_checksum) WHERE ended IS NULL;
CREATE INDEX ended_jobs ON jobs (ended) WHERE ended IS NOT NULL;

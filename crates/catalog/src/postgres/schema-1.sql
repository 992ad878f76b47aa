-- A column of users' own text is UTF-8 in a bytea, since PostgreSQL's text cannot hold U+0000.
-- JSON is kept as text, so that it comes back exactly as it was given.

-- The store holds the identity too, so that no catalog is opened with the store of another.
CREATE TABLE format (
  version integer NOT NULL,
  identity uuid NOT NULL DEFAULT gen_random_uuid(),
  -- Whether a store has been given the identity. No second one is.
  has_store boolean NOT NULL DEFAULT false
);
INSERT INTO format VALUES (0);

-- Each change leaves a token, so that a client that lost its connection can learn what became of it.
CREATE TABLE commits (token text COLLATE "C" PRIMARY KEY, at timestamptz NOT NULL DEFAULT now());
CREATE INDEX ON commits (at);

CREATE TABLE settings (name text PRIMARY KEY, value text NOT NULL);

CREATE SEQUENCE item_rows;
CREATE TABLE items (
  "row" bigint PRIMARY KEY,
  -- SHA-256, in hex.
  id text COLLATE "C" NOT NULL UNIQUE,
  media_type text NOT NULL,
  category text NOT NULL,
  filename bytea,
  byte_size bigint NOT NULL,
  created timestamptz NOT NULL,
  chunk_count bigint NOT NULL,
  has_graph boolean NOT NULL,
  blob_checksum text COLLATE "C",
  blob_type text,
  blob_size bigint,
  -- The next four are JSON.
  recipe text NOT NULL,
  warnings text NOT NULL,
  labels text NOT NULL,
  extracted_metadata text NOT NULL,
  -- False if it only ever came as a member of an archive.
  is_alone boolean NOT NULL,
  -- Of an archive, as JSON: "begun", or {"done": [warnings]} once its members are there.
  unpacking text,
  word_count bigint NOT NULL,
  chunks_with_words bigint NOT NULL,
  -- How many rows it has in `words`.
  word_rows bigint NOT NULL
);
CREATE INDEX ON items (blob_checksum);
CREATE INDEX ON items (category);
CREATE INDEX ON items (media_type);

-- The sums of these are what BM25 needs. A writer changes any row that is free, so none waits.
CREATE TABLE totals (
  items bigint NOT NULL,
  chunks bigint NOT NULL,
  words bigint NOT NULL,
  slot integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY
);

-- One row for each file in an archive.
CREATE TABLE members (
  archive text COLLATE "C",
  position bigint,
  member text COLLATE "C",
  path bytea NOT NULL,
  PRIMARY KEY (archive, position, member)
);
CREATE INDEX ON members (member);

-- One row for each tag, and for each key of the metadata with its value.
CREATE TABLE labels (digest bytea, item bigint, PRIMARY KEY (digest, item));

CREATE TABLE chunks (
  item bigint,
  seq bigint,
  start_offset bigint NOT NULL,
  end_offset bigint NOT NULL,
  -- JSON, with those of page, sheet, rows, startSeconds, endSeconds and bbox that it has.
  location text NOT NULL,
  text bytea NOT NULL,
  PRIMARY KEY (item, seq)
);

-- What a chunk points to within its item, as JSON: a list of seqs for each kind of link.
CREATE TABLE links (item bigint, seq bigint, links text NOT NULL, PRIMARY KEY (item, seq));

-- One row for each word of an item, and of each further 1,024 chunks.
CREATE TABLE words (
  word text COLLATE "C" NOT NULL,
  item bigint NOT NULL,
  -- The item's word_count.
  item_length bigint NOT NULL,
  -- For each chunk with the word, three 32-bit little-endian integers: its seq, how often it has
  -- the word, and its number of words.
  occurrences bytea NOT NULL
);
CREATE INDEX ON words (word);
CREATE INDEX ON words (item);

-- Without a seq, the place is that of an item none of whose chunks has one. None spans the date line.
CREATE TABLE places (
  item bigint NOT NULL,
  seq bigint,
  west float8 NOT NULL,
  south float8 NOT NULL,
  east float8 NOT NULL,
  north float8 NOT NULL
);
CREATE INDEX ON places (item, seq);
CREATE INDEX ON places USING gist (box(point(west, south), point(east, north)));

-- One that has a dimension has a table vectors_ID (item, seq, vector), with an HNSW index.
CREATE TABLE spaces (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  role text NOT NULL CHECK (role IN ('current', 'next', 'named')),
  name bytea NOT NULL,
  -- Of a model.
  identity text,
  dimension integer
);

-- An item has a vector in a space for each of its chunks that has text, or none.
CREATE TABLE embeddings (item bigint, space integer, count bigint NOT NULL, PRIMARY KEY (item, space));

-- The blobs that a process is deleting from the store. Until then, nothing new may name one.
CREATE TABLE releases (checksum text COLLATE "C", token text, until timestamptz NOT NULL, PRIMARY KEY (checksum, token));

CREATE TABLE jobs (
  "row" bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  id text COLLATE "C" NOT NULL UNIQUE,
  status text NOT NULL DEFAULT 'queued' CHECK (status IN ('queued', 'running', 'done', 'failed')),
  -- When it may be claimed: the end of its delay, or of its lease.
  due timestamptz NOT NULL DEFAULT '-infinity',
  -- When it was done, or failed for good.
  ended timestamptz,
  -- The number of its latest claim.
  lease bigint NOT NULL DEFAULT 0,
  attempts bigint NOT NULL DEFAULT 0,
  duplicate boolean,
  blob_checksum text COLLATE "C" NOT NULL,
  blob_type text NOT NULL,
  blob_size bigint NOT NULL,
  error bytea,
  -- JSON, and empty once it has ended.
  options text NOT NULL
);
CREATE INDEX ON jobs ("row") WHERE ended IS NULL;
CREATE INDEX ON jobs (blob_checksum) WHERE ended IS NULL;
CREATE INDEX ON jobs (ended) WHERE ended IS NOT NULL;

const SPELLINGS = {
  sqlite: { key: 'integer PRIMARY KEY', time: 'datetime', mood: 'varchar', json: 'json' },
  postgres: { key: 'serial PRIMARY KEY', time: 'timestamptz', mood: 'mood', json: 'jsonb' },
  mariadb: {
    key: 'int AUTO_INCREMENT PRIMARY KEY',
    time: 'datetime',
    mood: "enum('calm', 'a, b', 'it''s')",
    json: 'json',
  },
};

/** A name that would end a string, a comment or a template, if it were not kept as text. */
export const HOSTILE = "x'); throw 1; /* */ ${y} \n// z";

/** Tables with every case that is hard to map, and a few rows. */
export function awkwardSchema(kind) {
  const { key, time, mood, json } = SPELLINGS[kind];
  const sql = `
    ${kind === 'postgres' ? "CREATE TYPE mood AS ENUM ('calm', 'a, b', 'it''s');" : ''}
    CREATE TABLE "order" (
      id ${key}, "select" varchar(10) NOT NULL DEFAULT 'new', "Unit Price" decimal(6,2) NOT NULL DEFAULT 1.50,
      "constructor" integer, "__proto__" integer, "2nd line" varchar(20), unit_price integer, page integer,
      paid boolean NOT NULL DEFAULT false, mood ${mood}, extra ${json}, quip varchar(20) DEFAULT 'it''s a::b',
      "${HOSTILE}" integer, placed ${time} NOT NULL DEFAULT CURRENT_TIMESTAMP
    );
    CREATE TABLE "order lines" (
      order_id integer NOT NULL, "no" integer NOT NULL, amount integer NOT NULL,
      twice integer GENERATED ALWAYS AS (amount * 2) STORED,
      PRIMARY KEY (order_id, "no"), FOREIGN KEY (order_id) REFERENCES "order" (id) ON DELETE CASCADE
    );
    CREATE TABLE shipments (
      id ${key}, order_id integer NOT NULL, line_no integer NOT NULL,
      FOREIGN KEY (order_id, line_no) REFERENCES "order lines" (order_id, "no")
    );
    CREATE TABLE "学生" ("编号" ${key}, "姓名" varchar(20) NOT NULL, "密码" varchar(60));
    CREATE TABLE model (id ${key}, parent_id integer, root_id integer NOT NULL, url varchar(50),
      FOREIGN KEY (parent_id) REFERENCES model (id), FOREIGN KEY (root_id) REFERENCES model (id));
    CREATE TABLE "date" (code varchar(10) PRIMARY KEY, api_key varchar(40), token_count integer, deleted_at ${time});
    CREATE TABLE tags (id ${key}, slug varchar(20) NOT NULL UNIQUE);
    CREATE TABLE order_tags (order_id integer NOT NULL, tag_id integer NOT NULL, PRIMARY KEY (order_id, tag_id),
      FOREIGN KEY (order_id) REFERENCES "order" (id), FOREIGN KEY (tag_id) REFERENCES tags (id));
    CREATE TABLE votes (order_id integer NOT NULL, tag_id integer NOT NULL, score integer NOT NULL,
      PRIMARY KEY (order_id, tag_id),
      FOREIGN KEY (order_id) REFERENCES "order" (id), FOREIGN KEY (tag_id) REFERENCES tags (id));
    CREATE TABLE tag_notes (tag_id integer PRIMARY KEY, alias varchar(20), note text,
      FOREIGN KEY (tag_id) REFERENCES tags (id), FOREIGN KEY (alias) REFERENCES tags (slug));
    CREATE TABLE hooks (id ${key}, secret varchar(40) NOT NULL);
    CREATE TABLE logins (token varchar(40) PRIMARY KEY);
    CREATE TABLE countries (iso varchar(2) NOT NULL UNIQUE, name varchar(20));
    CREATE TABLE people (id ${key}, first_name text, last_name text NOT NULL, "toString" text);
    CREATE TABLE log (line text);
    CREATE TABLE "it's" (id ${key});
    CREATE VIEW paid_orders AS SELECT id FROM "order";

    INSERT INTO "order" (mood, extra, "${HOSTILE}") VALUES ('a, b', '{"a": [1]}', 7);
    INSERT INTO "order lines" (order_id, "no", amount) VALUES (1, 1, 21);
    INSERT INTO shipments (order_id, line_no) VALUES (1, 1);
    INSERT INTO "学生" ("姓名", "密码") VALUES ('小明', 'hidden');
    INSERT INTO model (root_id) VALUES (1);
    INSERT INTO "date" (code, api_key, token_count) VALUES ('v1.2/b', 'hidden', 3);
    INSERT INTO tags (slug) VALUES ('red'), ('blue');
    INSERT INTO order_tags VALUES (1, 2);
    INSERT INTO votes VALUES (1, 1, 5);
    INSERT INTO tag_notes VALUES (1, 'blue', 'A note');
    INSERT INTO hooks (secret) VALUES ('hidden');
    INSERT INTO countries VALUES ('no', 'Norway');`;
  return kind === 'mariadb' ? `SET foreign_key_checks = 0, sql_mode = CONCAT(@@sql_mode, ',ANSI_QUOTES'); ${sql}` : sql;
}

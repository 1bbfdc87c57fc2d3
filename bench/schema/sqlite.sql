-- The data of postgres.sql, in a new SQLite file.
pragma journal_mode = wal;

create table account (id integer primary key, username varchar(30) not null);
create table authtoken_token (key varchar(40) primary key, created datetime not null default current_timestamp, user_id int not null unique references account);
create table publisher (id integer primary key, slug varchar(30) not null, name varchar(60) not null);
create table author (id integer primary key, name varchar(60) not null, email varchar(254) not null);
create table book (
  id integer primary key,
  title varchar(50) not null,
  isbn varchar(13) not null,
  price numeric(6, 2) not null,
  pages int not null,
  status varchar(10) not null,
  in_stock boolean not null,
  added datetime not null default current_timestamp,
  publisher_id int references publisher,
  owner_id int references account
);
create index book_owner on book (owner_id, id);
create table book_authors (book_id int references book, author_id int references author, primary key (book_id, author_id));

create temporary table n as with recursive n (i) as (select 1 union all select i + 1 from n where i < 10000) select i from n;
insert into account (username) select 'user' || i from n where i <= 5;
insert into authtoken_token (key, user_id) select 'token' || i, i from n where i <= 5;
insert into publisher (slug, name) select 'p' || i, 'Publisher ' || i from n where i <= 50;
insert into author (name, email) select 'Author ' || i, 'a' || i || '@example.com' from n where i <= 1000;
insert into book (title, isbn, price, pages, status, in_stock, publisher_id, owner_id)
  select 'Book number ' || i, 9780000000000 + i, (i % 9000) / 100.0, i % 900 + 1, 'published', true, i % 50 + 1, i % 5 + 1 from n;
insert into book_authors (book_id, author_id)
  select i, (i * 7 + k * 131) % 1000 + 1 from n, (select i as k from n where i <= 3);
analyze;

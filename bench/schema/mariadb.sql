-- The data of postgres.sql, on MariaDB.
drop table if exists book_authors, book, author, publisher, authtoken_token, account;

create table account (id int auto_increment primary key, username varchar(30) not null);
create table authtoken_token (`key` varchar(40) primary key, created datetime(6) not null default now(6), user_id int not null unique references account (id));
create table publisher (id int auto_increment primary key, slug varchar(30) not null, name varchar(60) not null);
create table author (id int auto_increment primary key, name varchar(60) not null, email varchar(254) not null);
create table book (
  id int auto_increment primary key,
  title varchar(50) not null,
  isbn varchar(13) not null,
  price decimal(6, 2) not null,
  pages int not null,
  status varchar(10) not null,
  in_stock bool not null,
  added datetime(6) not null default now(6),
  publisher_id int references publisher (id),
  owner_id int references account (id),
  index (owner_id, id)
);
create table book_authors (book_id int references book (id), author_id int references author (id), primary key (book_id, author_id));

insert into account (username) select concat('user', seq) from seq_1_to_5;
insert into authtoken_token (`key`, user_id) select concat('token', seq), seq from seq_1_to_5;
insert into publisher (slug, name) select concat('p', seq), concat('Publisher ', seq) from seq_1_to_50;
insert into author (name, email) select concat('Author ', seq), concat('a', seq, '@example.com') from seq_1_to_1000;
insert into book (title, isbn, price, pages, status, in_stock, publisher_id, owner_id)
  select concat('Book number ', seq), 9780000000000 + seq, (seq % 9000) / 100.0, seq % 900 + 1, 'published', true, seq % 50 + 1, seq % 5 + 1
  from seq_1_to_10000;
insert into book_authors (book_id, author_id)
  select i.seq, (i.seq * 7 + k.seq * 131) % 1000 + 1 from seq_1_to_10000 i, seq_1_to_3 k;
analyze table book, book_authors, author, publisher;

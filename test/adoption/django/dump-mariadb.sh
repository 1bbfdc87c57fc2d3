#!/bin/sh
# Makes mariadb.sql again, as dump.sh makes the other two. Needs PyMySQL too, and MariaDB on this machine with a root
# user that has no password.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
cd "$here/../../conformance/reference"

name=django_dump_$$
mariadb -h 127.0.0.1 -u root -e "CREATE DATABASE $name CHARACTER SET utf8mb4"
trap 'mariadb -h 127.0.0.1 -u root -e "DROP DATABASE $name"' EXIT
MARIADB_DATABASE_URL=mysql://root@127.0.0.1/$name DJANGO_SETTINGS_MODULE=mariadb_settings PYTHONDONTWRITEBYTECODE=1 \
  PYTHONPATH=$here:${PYTHONPATH:-} "${PYTHON:-python}" -c 'import library.wsgi'
{
  echo 'SET FOREIGN_KEY_CHECKS = 0;'
  mariadb-dump -h 127.0.0.1 -u root --compact "$name" | grep -v '^/\*'
} > "$here/mariadb.sql"

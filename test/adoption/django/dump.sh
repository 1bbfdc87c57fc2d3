#!/bin/sh
# Makes the two dumps again. The reference app creates its tables and loads its fixture, and each database dumps them.
# Needs Python with the reference app's packages, sqlite3, psql, pg_dump, and POSTGRES_URL.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
export PYTHONDONTWRITEBYTECODE=1
cd "$here/../../conformance/reference"

migrate() {
  "${PYTHON:-python}" -c 'import library.wsgi; from django.conf import settings; print(settings.DATABASES["default"]["NAME"])'
}

file=$(DATABASE_URL='' migrate)
sqlite3 "$file" .dump > "$here/sqlite.sql"
rm "$file"

name=django_dump_$$
url=${POSTGRES_URL%/*}/$name
psql -q "$POSTGRES_URL" -c "CREATE DATABASE $name"
trap 'psql -q "$POSTGRES_URL" -c "DROP DATABASE $name"' EXIT
DATABASE_URL=$url migrate > /dev/null
# Comments, psql's own commands and the session's settings are left out, so that any driver can run the rest.
pg_dump --inserts --no-owner --no-privileges "$url" | grep -Ev '^(--|\\|SET |SELECT pg_catalog.set_config|$)' > "$here/postgres.sql"

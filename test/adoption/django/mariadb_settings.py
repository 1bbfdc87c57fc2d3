"""The reference app's settings, on the MariaDB database that MARIADB_DATABASE_URL names."""

import os
from urllib.parse import urlparse

import pymysql
from library.settings import *  # noqa: F403

pymysql.install_as_MySQLdb()

parts = urlparse(os.environ["MARIADB_DATABASE_URL"])
DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.mysql",
        "NAME": parts.path[1:],
        "USER": parts.username,
        "PASSWORD": parts.password or "",
        "HOST": parts.hostname,
        "PORT": parts.port or 3306,
    }
}

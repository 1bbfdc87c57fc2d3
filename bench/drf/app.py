"""Django REST framework on the benchmark's tables, with select_related, prefetch_related and kept connections."""

import os
from urllib.parse import urlparse

import django
from django.conf import settings

url = urlparse(os.environ["DATABASE_URL"])
settings.configure(
    SECRET_KEY="benchmark-only",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    INSTALLED_APPS=[__name__],
    TIME_ZONE="UTC",
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.postgresql",
            "NAME": url.path[1:],
            "USER": url.username,
            "PASSWORD": url.password or "",
            "HOST": url.hostname,
            "PORT": url.port or 5432,
            "CONN_MAX_AGE": None,
        }
    },
    REST_FRAMEWORK={
        "DEFAULT_AUTHENTICATION_CLASSES": [],
        "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
        "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.LimitOffsetPagination",
        "PAGE_SIZE": 100,
        "UNAUTHENTICATED_USER": None,
    },
)
django.setup()

# ruff: noqa: E402
from django.core.wsgi import get_wsgi_application
from django.db import models
from rest_framework import routers, serializers, viewsets


class Table(models.Model):
    id = models.AutoField(primary_key=True)

    class Meta:
        abstract = True
        ordering = ["id"]


class Publisher(Table):
    slug = models.CharField(max_length=30)
    name = models.CharField(max_length=60)

    class Meta(Table.Meta):
        db_table = "publisher"


class Author(Table):
    name = models.CharField(max_length=60)
    email = models.EmailField()

    class Meta(Table.Meta):
        db_table = "author"


class Book(Table):
    title = models.CharField(max_length=50)
    isbn = models.CharField(max_length=13)
    price = models.DecimalField(max_digits=6, decimal_places=2)
    pages = models.IntegerField()
    status = models.CharField(max_length=10)
    in_stock = models.BooleanField()
    added = models.DateTimeField(auto_now_add=True)
    publisher = models.ForeignKey(Publisher, models.PROTECT, null=True)
    authors = models.ManyToManyField(Author, db_table="book_authors")

    class Meta(Table.Meta):
        db_table = "book"


class FlatSerializer(serializers.ModelSerializer):
    class Meta:
        model = Book
        exclude = ["authors"]


class NestedSerializer(serializers.ModelSerializer):
    class Meta:
        model = Book
        fields = "__all__"
        depth = 1


class FlatViewSet(viewsets.ModelViewSet):
    queryset = Book.objects.all()
    serializer_class = FlatSerializer


class NestedViewSet(viewsets.ReadOnlyModelViewSet):
    queryset = Book.objects.select_related("publisher").prefetch_related("authors")
    serializer_class = NestedSerializer


router = routers.SimpleRouter(trailing_slash=False)
router.register("flat", FlatViewSet, basename="flat")
router.register("nested", NestedViewSet, basename="nested")
urlpatterns = router.urls
application = get_wsgi_application()

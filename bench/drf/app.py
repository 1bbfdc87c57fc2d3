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
from django.db.models import Exists, OuterRef, Q
from rest_framework import authentication, permissions, routers, serializers, viewsets


class Table(models.Model):
    id = models.AutoField(primary_key=True)

    class Meta:
        abstract = True
        ordering = ["id"]


class Account(Table):
    username = models.CharField(max_length=30)

    is_active = True
    is_authenticated = True

    class Meta(Table.Meta):
        db_table = "account"


class Token(models.Model):
    key = models.CharField(max_length=40, primary_key=True)
    created = models.DateTimeField()
    user = models.OneToOneField(Account, models.CASCADE)

    class Meta:
        db_table = "authtoken_token"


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
    owner = models.ForeignKey(Account, models.PROTECT, null=True)
    authors = models.ManyToManyField(Author, db_table="book_authors")

    class Meta(Table.Meta):
        db_table = "book"


class Tag(Table):
    name = models.TextField()

    class Meta(Table.Meta):
        db_table = "bench_tag"


class Bookmark(Table):
    url = models.TextField()
    title = models.TextField()
    description = models.TextField()
    tags = models.ManyToManyField(Tag, db_table="bench_bookmark_tags")

    class Meta(Table.Meta):
        db_table = "bench_bookmark"


class BookmarkSerializer(serializers.ModelSerializer):
    class Meta:
        model = Bookmark
        exclude = ["tags"]


class FlatSerializer(serializers.ModelSerializer):
    class Meta:
        model = Book
        exclude = ["authors", "owner"]


class NestedSerializer(serializers.ModelSerializer):
    class Meta:
        model = Book
        exclude = ["owner"]
        depth = 1


class OwnSerializer(FlatSerializer):
    is_long = serializers.SerializerMethodField()

    def get_is_long(self, book):
        return book.pages > 400


class TokenAuthentication(authentication.TokenAuthentication):
    model = Token


class FlatViewSet(viewsets.ModelViewSet):
    queryset = Book.objects.all()
    serializer_class = FlatSerializer


class NestedViewSet(viewsets.ReadOnlyModelViewSet):
    queryset = Book.objects.select_related("publisher").prefetch_related("authors")
    serializer_class = NestedSerializer


def has(word):
    tagged = Exists(Bookmark.tags.through.objects.filter(bookmark=OuterRef("pk"), tag__name__iexact=word))
    return Q(title__icontains=word) | Q(description__icontains=word) | Q(url__icontains=word) | Q(tagged)


class BookmarkViewSet(viewsets.ReadOnlyModelViewSet):
    serializer_class = BookmarkSerializer

    def get_queryset(self):
        a, b, c = self.request.query_params["words"].split(",")
        return Bookmark.objects.filter(has(a) | (has(b) & ~has(c)))


class OwnViewSet(viewsets.ModelViewSet):
    serializer_class = OwnSerializer
    authentication_classes = [TokenAuthentication]
    permission_classes = [permissions.IsAuthenticated]

    def get_queryset(self):
        return Book.objects.filter(owner=self.request.user)

    def perform_create(self, serializer):
        serializer.save(owner=self.request.user)


router = routers.SimpleRouter(trailing_slash=False)
router.register("flat", FlatViewSet, basename="flat")
router.register("nested", NestedViewSet, basename="nested")
router.register("bookmarks", BookmarkViewSet, basename="bookmark")
router.register("own", OwnViewSet, basename="own")
urlpatterns = router.urls
application = get_wsgi_application()

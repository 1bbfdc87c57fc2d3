"""Asks simplejwt, and writes its tokens and answers to recorded.json. It needs djangorestframework-simplejwt[crypto].

With a file of tokens as its argument, it prints whom simplejwt takes each one for.
"""

import json
import sys
from datetime import timedelta
from pathlib import Path

import django
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher

import jwt

SECRET = "a test secret that Django and Nest both know, and nobody else"
CENTURY = timedelta(days=36500)


class SteadyHasher(PBKDF2PasswordHasher):
    """A sign-in keeps the stored hash, which a claim depends on."""

    iterations = 1000

    def must_update(self, encoded):
        return False


settings.configure(
    PASSWORD_HASHERS=[f"{__name__}.SteadyHasher"],
    SECRET_KEY=SECRET,
    ALLOWED_HOSTS=["*"],
    ROOT_URLCONF=__name__,
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "rest_framework_simplejwt.token_blacklist"],
    REST_FRAMEWORK={"DEFAULT_AUTHENTICATION_CLASSES": ["rest_framework_simplejwt.authentication.JWTAuthentication"]},
    SIMPLE_JWT={"ROTATE_REFRESH_TOKENS": True, "BLACKLIST_AFTER_ROTATION": True, "CHECK_REVOKE_TOKEN": True},
)
django.setup()

from django.contrib.auth.models import User  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.urls import path  # noqa: E402
from rest_framework.decorators import api_view, permission_classes  # noqa: E402
from rest_framework.permissions import IsAuthenticated  # noqa: E402
from rest_framework.response import Response  # noqa: E402
from rest_framework.test import APIClient  # noqa: E402
from rest_framework_simplejwt import views  # noqa: E402
from rest_framework_simplejwt.backends import TokenBackend  # noqa: E402
from rest_framework_simplejwt.tokens import AccessToken, RefreshToken  # noqa: E402

PASSWORD = "lètmein 书"
HASH = "pbkdf2_sha256$1000$seasalt$/47ZlPBdwicDJHTZORwjtUs7+rs5ueMQG2k/4xpmgTI="


@api_view()
@permission_classes([IsAuthenticated])
def who(request):
    return Response({"user": request.user.username})


urlpatterns = [
    path("who/", who),
    path("token/", views.token_obtain_pair),
    path("token/refresh/", views.token_refresh),
    path("token/verify/", views.token_verify),
    path("token/blacklist/", views.token_blacklist),
]

call_command("migrate", verbosity=0)
ada, bob, gone = (
    User.objects.create(username=name, password=HASH, is_active=name != "gone") for name in "ada bob gone".split()
)
client = APIClient()
cases = []


def issue(kind, user=ada, **claims):
    token = kind.for_user(user)
    token.set_exp(lifetime=CENTURY)
    token.payload = {name: value for name, value in {**token.payload, **claims}.items() if value is not None}
    return str(token)


def ask(name, url, body=None, authorization=None):
    headers = {"Authorization": authorization} if authorization is not None else {}
    answer = client.get(url, headers=headers) if body is None else client.post(url, body, format="json")
    request = {"url": url, "body": body, "authorization": authorization}
    seen = {"status": answer.status_code, "challenge": answer.get("WWW-Authenticate"), "body": answer.json()}
    cases.append({"name": name, "request": request, "answer": seen})


def faulty(kind):
    claims = jwt.decode(issue(kind), options={"verify_signature": False})
    return {
        "text": "abc",
        "three parts": "a.b.c",
        "expired": issue(kind, exp=1000),
        "not valid yet": issue(kind, nbf=4102444800),
        "issued in the future": issue(kind, iat=4102444800),
        "no exp": issue(kind, exp=None),
        "no type": issue(kind, token_type=None),
        "another type": issue(RefreshToken if kind is AccessToken else AccessToken),
        "an unknown user": issue(kind, user_id="99"),
        "an inactive user": issue(kind, gone),
        "an old password": issue(kind, hash_password="0" * 32),
        "no password claim": issue(kind, hash_password=None),
        "another secret": jwt.encode(claims, SECRET + "!"),
        "another algorithm": jwt.encode(claims, SECRET, "HS384"),
        "no algorithm": jwt.encode(claims, None, "none"),
    }


def key_pairs():
    modulus = rsa.generate_private_key(65537, 2048)
    keys = {
        "RS256": modulus,
        "PS384": modulus,
        "ES256": ec.generate_private_key(ec.SECP256R1()),
        "EdDSA": ed25519.Ed25519PrivateKey.generate(),
    }
    claims = jwt.decode(issue(AccessToken), options={"verify_signature": False})
    for algorithm, key in keys.items():
        public = key.public_key().public_bytes(
            serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
        )
        token = TokenBackend(algorithm, key, audience="shop", issuer="django").encode(claims)
        yield {"algorithm": algorithm, "verifyingKey": public.decode(), "token": token}


def record():
    access = issue(AccessToken)
    ask("an access token", "/who/", authorization=f"Bearer {access}")
    ask("a number as the user's id", "/who/", authorization=f"Bearer {issue(AccessToken, bob, user_id=2)}")
    ask("no user claim", "/who/", authorization=f"Bearer {issue(AccessToken, user_id=None)}")
    ask("no id claim", "/who/", authorization=f"Bearer {issue(AccessToken, jti=None)}")
    for header in [None, "", "Bearer", f"Bearer {access} more", f"bearer {access}", f"Bearer  {access}", "Token abc"]:
        ask(f"the header {header and header.replace(access, '…')!r}", "/who/", authorization=header)
    for fault, token in faulty(AccessToken).items():
        ask(f"access with {fault}", "/who/", authorization=f"Bearer {token}")
        ask(f"verify with {fault}", "/token/verify/", {"token": token})
    for action in ["refresh", "blacklist"]:
        for fault, token in faulty(RefreshToken).items():
            ask(f"{action} with {fault}", f"/token/{action}/", {"refresh": token})
        token = issue(RefreshToken, role="editor")
        ask(f"{action}", f"/token/{action}/", {"refresh": token})
        ask(f"{action} twice", f"/token/{action}/", {"refresh": token})
        ask(f"verify after {action}", "/token/verify/", {"token": token})
    for url in ["/token/", "/token/refresh/", "/token/verify/", "/token/blacklist/"]:
        ask(f"an empty body at {url}", url, {})
        ask(f"a list at {url}", url, [])
        ask(f"GET {url}", url)
    for username, password in [
        ("ada", "wrong"),
        ("eve", PASSWORD),
        ("gone", PASSWORD),
        ("ada", ""),
        (" bob ", f"{PASSWORD} "),
    ]:
        ask(f"obtain as {username!r} with {password!r}", "/token/", {"username": username, "password": password})
    recorded = {"secret": SECRET, "access": access, "keyPairs": list(key_pairs()), "cases": cases}
    Path(__file__).with_name("recorded.json").write_text(json.dumps(recorded, indent=2, ensure_ascii=False) + "\n")


if len(sys.argv) > 1:
    for line in Path(sys.argv[1]).read_text().split():
        print(client.get("/who/", headers={"Authorization": f"Bearer {line}"}).json())
else:
    record()

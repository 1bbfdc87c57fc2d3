"""Makes up queries on the reference app's models, as data that both Django and nestjs-drf can be given."""

import random

WORDS = ["river", "River", "er", "o", "100%", "_", "Poet", "a", "", "About", "TIDE", "Salt Road", "sea", "."]
DAYS = ["2019-05-18", "2021-07-16", "2022-04-13", "1971-07-04", "2024-03-06", "2024-03-07"]
SAMPLES = {
    "text": WORDS,
    "integer": [0, 1, 2, 3, 4, 5, 15, 250, 400, 410],
    "decimal": ["9.99", "12.50", "30", "42.00", "0.5"],
    "date": DAYS,
    "datetime": [
        "2024-03-06T11:00:00Z",
        "2024-03-09T03:00:00+13:00",
        "2024-02-02T09:15:30.250Z",
        "2024-01-03T08:30:00Z",
    ],
    "boolean": [True, False],
    "key": [1, 2, 3, 4],
    "code": ["art", "sea", "007"],
    "status": ["draft", "published", "retired"],
    "time": ["00:00:00", "05:00:00", "21:30:00"],
}
PARTS = {
    "year": [2019, 2021, 2024, 1971],
    "iso_year": [2019, 2022, 1988],
    "quarter": [1, 2, 3, 4],
    "month": [1, 3, 7, 12],
    "week": [2, 10, 11, 50],
    "day": [2, 7, 13, 18],
    "week_day": [1, 2, 6, 7],
    "iso_week_day": [1, 3, 5, 7],
}
CLOCK = {"hour": [0, 2, 8, 21, 23], "minute": [0, 15, 30], "second": [0, 30]}
TEXT_LOOKUPS = ["exact", "iexact", "contains", "icontains", "startswith", "istartswith", "endswith", "iendswith"]
PATTERNS = ["^[A-L]", "r$", "[0-9]+", "river|moon", "a.*a"]

BOOK = {
    "title": "text",
    "summary": "text",
    "price": "decimal",
    "pages": "integer",
    "status": "status",
    "in_stock": "boolean",
    "released": "date",
    "added": "datetime",
    "publisher": "key",
    "publisher__name": "text",
}
AUTHOR = {"name": "text", "email": "text", "born": "date"}
REVIEW = {"rating": "integer", "text": "text", "user": "key", "user__is_staff": "boolean"}


def under(prefix, fields):
    return {f"{prefix}__{name}": kind for name, kind in fields.items()}


# For each model, the paths that lead to one value, and by their first step those that lead to many.
MODELS = {
    "Book": (
        BOOK,
        {
            "authors": {"authors": "key", "authors__books__pages": "integer", **under("authors", AUTHOR)},
            "tags": {"tags": "code", "tags__label": "text"},
            "reviews": {"reviews": "key", **under("reviews", REVIEW)},
            "publisher": {"publisher__books__released": "date", "publisher__books__status": "status"},
        },
    ),
    "Author": (AUTHOR, {"books": {"books__tags": "code", "books__reviews__rating": "integer", **under("books", BOOK)}}),
    "Publisher": ({"name": "text", "slug": "text"}, {"books": {"books": "key", **under("books", BOOK)}}),
    "Review": ({**REVIEW, **under("book", BOOK)}, {"book": under("book__authors", AUTHOR)}),
    "Student": ({"name": "text", "age": "integer", "update_time": "datetime", "creator__username": "text"}, {}),
}
NUMBERS = ["pages", "id", "publisher__id", "released__month"]
TEXTS = ["title", "summary", "status", "publisher__name"]
TO_MANY = {"reviews__rating": "reviews", "authors__id": "authors", "publisher__books__pages": "publisher__books"}
RELATED_FIELDS = {"reviews": REVIEW, "authors": AUTHOR, "publisher__books": {"status": "status", "released": "date"}}


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def chance(self, probability):
        return self.random.random() < probability

    def comparison(self, path, samples):
        lookup = self.pick(["exact", "gt", "gte", "lt", "lte", "in", "range"])
        pair = sorted(self.random.sample(samples, 2), key=samples.index)
        return ["is", f"{path}__{lookup}", pair if lookup in ("in", "range") else pair[0]]

    def lookup(self, fields):
        path, kind = self.pick(list(fields.items()))
        samples = SAMPLES[kind]
        if self.chance(0.15):
            return self.pick([["is", f"{path}__isnull", self.chance(0.6)], ["is", f"{path}__exact", None]])
        if kind == "text":
            if self.chance(0.15):
                return ["is", f"{path}__{self.pick(['regex', 'iregex'])}", self.pick(PATTERNS)]
            return ["is", f"{path}__{self.pick(TEXT_LOOKUPS)}", self.pick(samples)]
        if kind in ("key", "code", "status", "boolean"):
            return self.pick([["is", path, self.pick(samples)], ["is", f"{path}__in", self.random.sample(samples, 2)]])
        if kind in ("date", "datetime") and self.chance(0.7):
            parts = dict(PARTS)
            if kind == "datetime":
                parts |= {
                    **CLOCK,
                    **under("date", PARTS),
                    **under("time", CLOCK),
                    "date": DAYS,
                    "time": SAMPLES["time"],
                }
            part = self.pick(list(parts))
            return self.comparison(f"{path}__{part}", parts[part])
        return self.comparison(path, samples)

    def tree(self, depth, plain, negated, is_negated=False):
        if depth == 0 or self.chance(0.2):
            return self.lookup(negated if is_negated else plain)
        if self.chance(0.25):
            return ["not", self.tree(depth - 1, plain, negated, True)]
        count = self.pick([2, 2, 3])
        return [self.pick(["and", "or"]), *(self.tree(depth - 1, plain, negated, is_negated) for _ in range(count))]

    def step(self, model, depth):
        """Django ties a negation to the join of an earlier condition, so no relation is on both sides of one."""
        own, many = MODELS[model]
        plain, negated = dict(own), dict(own)
        method = "exclude" if self.chance(0.3) else "filter"
        for fields in many.values():
            (negated if method == "exclude" or self.chance(0.35) else plain).update(fields)
        return [method, self.tree(depth, plain, negated, method == "exclude")]

    def conditions(self):
        model = self.pick(["Book", "Book", "Book", "Author", "Publisher", "Review", "Student"])
        steps = [self.step(model, self.pick([0, 1, 2, 3])) for _ in range(self.pick([1, 1, 2]))]
        return {"model": model, "steps": steps}

    def same_row(self):
        """Several conditions on one to-many relation, which in one call must hold for the same related row."""
        model = self.pick(["Book", "Book", "Author", "Publisher"])
        fields = self.pick(list(MODELS[model][1].values()))
        both = ["and", self.lookup(fields), ["or", self.lookup(fields), self.lookup(fields)]]
        return {"model": model, "steps": [[self.pick(["filter", "filter", "exclude"]), both]]}

    def integer(self, depth):
        if depth == 0:
            return self.pick([["field", self.pick(NUMBERS)], ["field", "pages"], ["value", self.pick([2, 7, -3, 100])]])
        below = depth - 1
        return self.pick(
            [
                lambda: [self.pick(["add", "subtract", "multiply"]), self.integer(below), self.integer(0)],
                lambda: [self.pick(["divide", "mod"]), self.integer(below), ["value", self.pick([2, 7, -3])]],
                lambda: ["coalesce", self.integer(below), self.integer(below)],
                lambda: ["abs", self.integer(below)],
                lambda: ["length", self.text(below)],
                lambda: ["extract", ["field", self.pick(["added", "released"])], self.pick(list(PARTS))],
                lambda: ["cast", ["field", "price"], "integer"],
                lambda: ["case", self.tree(1, BOOK, BOOK), self.integer(below), self.integer(below)],
                lambda: ["subquery", "Review", self.correlation(), self.pick(["rating", "-rating"]), "rating"],
            ]
        )()

    def text(self, depth):
        if depth == 0:
            return ["field", self.pick(TEXTS)] if self.chance(0.8) else ["value", self.pick(WORDS)]
        below = depth - 1
        return self.pick(
            [
                lambda: [self.pick(["lower", "upper"]), self.text(below)],
                lambda: [self.pick(["concat", "coalesce", "nullIf"]), self.text(below), self.text(below)],
                lambda: ["cast", self.integer(below), "text"],
                lambda: ["case", self.tree(1, BOOK, BOOK), self.text(below), self.text(below)],
            ]
        )()

    def decimal(self):
        price = ["field", "price"]
        inner = [self.pick(["add", "subtract", "multiply"]), price, self.pick([price, self.integer(1)])]
        return self.pick([inner, ["round", inner, 1], ["divide", inner, ["value", 7]]])

    def moment(self):
        units = ["year", "quarter", "month", "week", "day"]
        if self.chance(0.4):
            return ["trunc", ["field", "released"], self.pick(units)]
        return ["trunc", ["field", "added"], self.pick([*units, "hour", "minute"])]

    def correlation(self):
        own = ["is", "book", {"expression": ["outerRef", "pk"]}]
        beyond = ["is", "rating__gt", {"expression": ["outerRef", "id"]}]
        return ["and", own, self.pick([beyond, self.lookup(REVIEW)])] if self.chance(0.6) else own

    def aggregate(self, paths):
        """The relation is named, since Django's conditions start from the book and those of nestjs-drf from there."""
        path = self.pick(paths)
        relation = TO_MANY.get(path)
        function = self.pick(["count", "sum", "avg", "min", "max", "arrayAgg"])
        options = {"relation": relation, "distinct": function not in ("min", "max") and self.chance(0.35)}
        if self.chance(0.5):
            options["where"] = self.lookup(RELATED_FIELDS[relation] if relation else BOOK)
        return [function, path, options]

    def some_books(self):
        return {"model": "Book", "steps": [self.step("Book", 1)] if self.chance(0.5) else []}

    def annotations(self):
        value = self.pick(
            [
                lambda: self.integer(3),
                lambda: self.text(3),
                self.decimal,
                self.moment,
                lambda: self.aggregate(list(TO_MANY)),
                lambda: ["exists", "Review", self.correlation()],
            ]
        )()
        return {**self.some_books(), "annotate": value}

    def comparisons(self):
        if self.chance(0.3):
            name, value = f"title__{self.pick(TEXT_LOOKUPS)}", self.pick([self.text(1), ["upper", ["field", "title"]]])
        else:
            name, value = f"{self.pick(NUMBERS)}__{self.pick(['exact', 'gt', 'lte'])}", self.integer(2)
        return {"model": "Book", "steps": [["filter", ["is", name, {"expression": value}]]]}

    def orderings(self):
        term = {"by": self.integer(2), "descending": self.chance(0.5), "nulls": self.pick(["first", "last"])}
        return {**self.some_books(), "order": term}

    def totals(self):
        paths = ["pages", "price", "publisher__id", *TO_MANY]
        return {**self.some_books(), "aggregate": [self.aggregate(paths) for _ in range(3)]}

    def groups(self):
        keys = ["status", "in_stock", "publisher", "publisher__name", "released__year", "added__week_day", "tags__code"]
        query = {**self.totals(), "groupBy": self.random.sample(keys, self.pick([1, 1, 2]))}
        return {**query, "atLeast": self.pick([1, 1, 2, 3])}

    def updates(self):
        name, value = self.pick([("pages", self.integer(2)), ("summary", self.text(2)), ("price", self.decimal())])
        # A column takes no NULL, and a price must fit its six digits.
        if name == "price":
            value = ["mod", value, ["value", 1000]]
        fallback = ["value", "" if name == "summary" else 0]
        return {**self.some_books(), "update": [name, ["coalesce", value, fallback]]}


COUNTS = {
    "conditions": 240,
    "same_row": 50,
    "comparisons": 30,
    "annotations": 110,
    "orderings": 20,
    "totals": 30,
    "groups": 50,
    "updates": 20,
}


def candidates(kind):
    """Each kind has a seed of its own, so that more queries of one kind leave the others as they are."""
    generator = Generator(kind)
    while True:
        yield getattr(generator, kind)()

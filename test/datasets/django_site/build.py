"""Has Django make its tables and a few rows, in the database that libpq's variables name."""

import os

import django
from django.conf import settings
from django.core.management import call_command

CONTRIB = ("admin", "auth", "contenttypes", "sessions")

settings.configure(
    INSTALLED_APPS=[*(f"django.contrib.{app}" for app in CONTRIB), "shop"],
    DATABASES={
        "default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}
    },
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
)
django.setup()


def fill():
    from django.contrib.admin.models import LogEntry
    from django.contrib.auth.models import Group, Permission, User
    from shop import models

    ada, _ = (User.objects.create(username=name) for name in ("ada", "bob"))
    models.Profile.objects.create(user=ada, bio="Counts")
    editors = Group.objects.create(name="editors")
    editors.permissions.set(Permission.objects.filter(id__in=[1, 2]))
    editors.user_set.set(User.objects.all())

    category = models.Category.objects.create(name="Light")
    sale = models.Tag.objects.create(name="sale")
    lamp, bulb = (category.product_set.create(name=name) for name in ("Lamp", "Bulb"))
    sale.product_set.set([lamp, bulb])
    lamp.related.add(bulb)
    lamp.productimage_set.create(url="/lamp.png")

    order = ada.order_set.create()
    order.orderitem_set.create(product=lamp, quantity=1)
    order.orderitem_set.create(product=bulb, quantity=3)
    order.orderstatuslog_set.create(status="paid")
    for subject in (bulb, order):
        models.Note.objects.create(subject=subject)
    LogEntry.objects.log_actions(ada.id, [bulb], 1)


# An app without migrations is made first, so the tables that it refers to need a run of their own.
for run_syncdb in (False, True):
    call_command("migrate", run_syncdb=run_syncdb, skip_checks=True, verbosity=0)
fill()

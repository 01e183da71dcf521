"""A small shop, with each kind of relation that Django has."""

from django.contrib.auth.models import User
from django.contrib.contenttypes.fields import GenericForeignKey
from django.contrib.contenttypes.models import ContentType
from django.db import models


class Profile(models.Model):
    user = models.OneToOneField(User, models.CASCADE)
    bio = models.TextField()


class Category(models.Model):
    name = models.CharField(max_length=40)


class Tag(models.Model):
    name = models.CharField(max_length=40, unique=True)


class Product(models.Model):
    name = models.CharField(max_length=40)
    category = models.ForeignKey(Category, models.PROTECT)
    tags = models.ManyToManyField(Tag)
    related = models.ManyToManyField("self", symmetrical=False)


class ProductImage(models.Model):
    product = models.ForeignKey(Product, models.CASCADE)
    url = models.URLField()


class Order(models.Model):
    customer = models.ForeignKey(User, models.CASCADE)
    placed = models.DateTimeField(auto_now_add=True)


class OrderItem(models.Model):
    order = models.ForeignKey(Order, models.CASCADE)
    product = models.ForeignKey(Product, models.PROTECT)
    quantity = models.IntegerField()


class OrderStatusLog(models.Model):
    order = models.ForeignKey(Order, models.CASCADE)
    status = models.CharField(max_length=10)


class Note(models.Model):
    content_type = models.ForeignKey(ContentType, models.CASCADE)
    object_id = models.PositiveIntegerField()
    subject = GenericForeignKey()

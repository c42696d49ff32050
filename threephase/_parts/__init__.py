"""Queues, resources and monitors."""

"""Turns translated source into machine code, and keeps that for later."""

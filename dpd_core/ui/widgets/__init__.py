"""Inputs that several pages share, and how a widget is tied to a setting."""

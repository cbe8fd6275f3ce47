"""The book's explorers, one to a file. Import them from ``ssalt_widgets``."""

"""Importing files: telling what each is, and reading users' own tables and the published plant lists."""

"""Summaries are wrapped, so a phrase is looked for in them on one line."""

import re


def flat(text):
    return re.sub("[ \n]+", " ", text).strip()


def words(result):
    return flat(result.summary())

"""Fixtures that several files of tests share."""

import pytest
from browsing import chromium_page, find_chromium


@pytest.fixture
def page():
    with chromium_page(find_chromium()) as page:
        yield page

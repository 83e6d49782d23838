"""What the fixture `desk_store` holds."""

from datetime import date

FLOW_BASED_DAY, SHORT_DAY = date(2024, 3, 27), date(2024, 3, 31)
AWKWARD_NAMES = [
    "<script>document.title='ran'</script>",
    '=HYPERLINK("x") #2\'; DROP TABLE runs; --',
    "<img src=x onerror=\"document.title='ran'\">",
    "<a href='/runs'>Süd</a> {{ 7 * 7 }}",
]

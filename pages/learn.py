from dpd_core.ui import display
from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import lessons
from dpd_core.ui.widgets import controls

with open_page("learn", "How does it work?", "learn", sidebar=lessons.glossary) as page:
    with page.controls:
        controls.gamma_slider()
    display.lazy_tabs(
        "lesson",
        {
            "1. One wild day": lambda: lessons.outlier(page),
            "2. Weights": lambda: lessons.weights(page),
            "3. The price": lambda: lessons.price(page),
            "4. As γ → 0": lambda: lessons.small_gamma(page),
            "5. As n grows": lambda: lessons.large_sample(page),
            "6. A bad print": lambda: lessons.filters(page),
        },
    )

"""The dashboard's entry point: `streamlit run app.py`, or `dpd`.

Streamlit imports this file once, for the server, and then runs it as a script at each visit.
"""

import streamlit as st

if __name__ == "__main__":
    from dpd_core.ui.frame.navigation import navigation

    navigation().run()
else:
    from dpd_core.ui.startup import server

    app = st.App(__file__, middleware=server.MIDDLEWARE, lifespan=server.lifespan)

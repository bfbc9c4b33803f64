"""What the dashboard's pages share: state, background work, controls and views."""

"""The colours of all drawings. Those that mean something differ in lightness or dash too, for print."""

INK, MUTED, GREY, FAINT, WHITE = "#1c2733", "#5f6c7b", "#a3aebb", "#e3e8ee", "#ffffff"
BLUE, ORANGE, GREEN, RED, PURPLE = "#1f66b3", "#d9741a", "#22774d", "#c0392b", "#7b52a8"
PALE_BLUE, PALE_ORANGE, PALE_GREEN, PALE_RED = "#e3eefa", "#fcecdc", "#c9ebd8", "#f8d3ce"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, MUTED)

"""From the key codes of both kinds of window to the names that the controls use."""

# Open3D's widgets have codes of their own for these, and give letters in lower case.
WIDGET_KEYS = {8: "Delete", 10: "Enter", 27: "Escape", 127: "Delete", 256: "Shift", 257: "Shift", 258: "Ctrl"}
WIDGET_KEYS |= {259: "Ctrl", 261: "Ctrl", 263: "Left", 264: "Right", 265: "Up", 266: "Down", 267: "Insert"}
WIDGET_KEYS |= {268: "Home", 270: "PageUp", 271: "PageDown", 290: "F1", 301: "F12", 335: "Enter"}
GLFW_KEYS = {259: "Delete", 260: "Insert", 261: "Delete", 262: "Right", 263: "Left", 264: "Down", 265: "Up"}
GLFW_KEYS |= {266: "PageUp", 267: "PageDown", 268: "Home", 290: "F1", 301: "F12"}


def key_name(code: int, special: dict[int, str], ctrl: bool, shift: bool) -> str:
    name = special.get(code) or (chr(code).upper() if 0 < code < 128 else "")
    if ctrl and shift and name == "Z":
        return "Ctrl+Y"
    return "F1" if shift and name == "/" else f"Ctrl+{name}" if ctrl else name

"""From a Matplotlib figure to a scene: the numbers from which the browser draws it."""

// The address's fragment names the screen, like #settings/mqtt, so a reload and the back button keep their meaning.

export const place = () => location.hash.slice(1).split("/");

export const redraw = () => dispatchEvent(new Event("hashchange"));

export function go(path) {
  if (location.hash === `#${path}`) redraw();
  else location.hash = path;
}

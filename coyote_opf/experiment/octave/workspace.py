"""The folder that Octave runs in: the user's files, our bridge, and stand-ins that do nothing."""

import re
import shutil
from pathlib import Path

from coyote_opf.experiment.octave.sources import Sources

USER = "user"
BRIDGE = "bridge"

# There is no screen and no keyboard, and the trial sets the seed. A user's file of one of these
# names comes first on the path.
_IGNORED = """
    addpoints animatedline annotation area axes axis bar barh beep box boxplot caxis cla clc clf
    close colorbar colormap contour contour3 contourf coyote_ignore delete drawnow errorbar
    exportgraphics ezplot figure fill fplot gca gcf getframe grid hgsave histogram hold home image
    imagesc legend line loglog mesh meshc movegui movie msgbox nexttile patch pause pcolor plot
    plot3 print quiver rectangle refreshdata rng saveas savefig scatter scatter3 semilogx semilogy
    set setappdata sgtitle shading shg stairs stem subplot surf surfc text tiledlayout title
    uicontrol view waitbar xlabel xlim xline xticks ylabel ylim yline yticks yyaxis zlabel zlim
"""
_STAND_INS = {
    # A struct, as code goes on to set a handle's properties.
    **dict.fromkeys(_IGNORED.split(), "varargout = repmat({struct()}, 1, nargout);"),
    **dict.fromkeys(("get", "getappdata", "findobj"), "varargout = cell(1, nargout);"),
    **dict.fromkeys(("input", "keyboard"), "error('nobody is there to type an answer');"),
}

# `rand('state', sum(100*clock))` is edited out of the copy. A stand-in would slow every `rand`.
_RESEEDING = re.compile(
    rb"""(?<![\w.])(?:
        rand[negp]?(?=\s*\(\s*['"](?:state|seed|twister)['"]\s*,|[ ]+(?:state|seed|twister)[ ]+\d)
        | RandStream(?:\.(?:setGlobalStream|setDefaultStream|create))?(?=\s*\()
    )""",
    re.VERBOSE | re.IGNORECASE,
)


def furnish(folder: Path, sources: Sources) -> None:
    shutil.copytree(
        Path(__file__).with_name(BRIDGE), folder / BRIDGE, copy_function=shutil.copyfile
    )
    (folder / BRIDGE).chmod(0o700)  # the installed one may be read-only
    for name, body in _STAND_INS.items():
        text = f"function varargout = {name}(varargin)\n{body}\nend\n"
        (folder / BRIDGE / f"{name}.m").write_text(text)
    for name, content in sources.files:
        path = folder / USER / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            _RESEEDING.sub(b"coyote_ignore", content) if name.endswith(".m") else content
        )

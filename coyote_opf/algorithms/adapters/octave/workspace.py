"""The folder that Octave runs in: the user's files, our bridge, and stand-ins that do nothing."""

import re
import shutil
from pathlib import Path

from coyote_opf.algorithms.adapters.octave.sources import Sources

USER = "user"
BRIDGE = "bridge"
_TOOLBOX = "toolbox"

# There is no screen and no keyboard, and the trial sets the seed. A user's file of one of these
# names comes first on the path.
_IGNORED = """
    addpoints animatedline annotation area axes bar barh beep box boxplot caxis cla clc clf
    close colorbar colormap contour contour3 contourf coyote_ignore delete drawnow errorbar
    exportgraphics ezplot figure fill fplot gca gcf getframe grid hgsave histogram hold home image
    imagesc legend line loglog mesh meshc movegui movie msgbox nexttile patch pause pcolor plot
    plot3 print quiver rectangle refreshdata rng saveas savefig scatter scatter3 semilogx semilogy
    set setappdata sgtitle shading shg stairs stem subplot surf surfc text tiledlayout title
    uicontrol view waitbar xlabel xline xticks ylabel yline yticks yyaxis zlabel
"""
_WINDOW = "[1 1 560 420]"
_HANDLE = f"struct('Position', {_WINDOW}, 'XLim', [0 1], 'YLim', [0 1], 'Seed', 0)"
_STAND_INS = {
    # A struct, as code goes on to read and set a handle's properties.
    **dict.fromkeys(_IGNORED.split(), f"varargout = repmat({{{_HANDLE}}}, 1, nargout);"),
    **dict.fromkeys(("get", "axis", "xlim", "ylim", "zlim"), f"varargout = {{{_WINDOW}}};"),
    **dict.fromkeys(("getappdata", "findobj"), "varargout = cell(1, nargout);"),
    **dict.fromkeys(("input", "keyboard"), "error('nobody is there to type an answer');"),
    # Code written for a batch queue ends with `exit`. That ends the call, and not the interpreter.
    **dict.fromkeys(
        ("exit", "quit"),
        """if nargin && isnumeric(varargin{1}) && varargin{1}, builtin('quit', varargin{1}); end
        error('coyote:exit', 'the code called exit');""",
    ),
    # Octave cannot save an object, such as the one that stands for a RandStream.
    "save": """words = strrep(varargin, '''', '''''');
        words = cellfun(@(word) [', ''' word ''''], words, 'UniformOutput', false);
        try
            evalin('caller', ['builtin(''save''' words{:} ');']);
        catch failure
            if isempty(strfind(failure.message, 'wrong type argument')), rethrow(failure); end
        end""",
    # `fclose all` must leave our own two files open.
    "fclose": """files = varargin{1};
        if ischar(files), files = setdiff(fopen('all'), coyote_channel()); end
        for file = files(:)', builtin('fclose', file); end
        varargout = num2cell(zeros(1, nargout));""",
}

# `rand('state', sum(100*clock))` is edited out of the copy. A stand-in would slow every `rand`.
_RESEEDING = re.compile(
    rb"""(?<![\w.])
    rand[negp]?(?=\s*\(\s*['"](?:state|seed|twister)['"]\s*,|[ ]+(?:state|seed|twister)[ ]+\d)""",
    re.VERBOSE | re.IGNORECASE,
)
_STREAM = re.compile(rb"(?<![\w.])RandStream(?:\.\w+)?")


def furnish(folder: Path, sources: Sources) -> None:
    for name in (BRIDGE, _TOOLBOX):
        shutil.copytree(
            Path(__file__).with_name(name), folder / name, copy_function=shutil.copyfile
        )
        (folder / name).chmod(0o700)  # the installed one may be read-only
    for name, body in _STAND_INS.items():
        text = f"function varargout = {name}(varargin)\n{body}\nend\n"
        (folder / BRIDGE / f"{name}.m").write_text(text)
    for name, content in sources.files:
        path = folder / USER / name
        if path.exists():
            continue  # this disk ignores case, and the first file may be an edited script
        path.parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".m"):
            content = _STREAM.sub(b"coyote_stream", _RESEEDING.sub(b"coyote_ignore", content))
        path.write_bytes(content)

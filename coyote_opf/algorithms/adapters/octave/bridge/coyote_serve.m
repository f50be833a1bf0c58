function coyote_serve()
% Runs a statement whenever it is asked to. session.py describes the messages, and calls.py an order.
home = pwd;
add_toolboxes(fullfile(fileparts(home), 'toolbox'));
addpath(home);
coyote_send('d', double(program_and_version()));
while true
    order = coyote_receive();
    bounds = coyote_receive();
    statement = char(coyote_receive());  % Octave's text is UTF-8 as it is
    if ~exist('OCTAVE_VERSION', 'builtin')
        statement = native2unicode(uint8(statement), 'UTF-8');
    end
    try
        if ~strcmp(pwd, home)  % cd reads the whole path again
            cd(home);
        end
        clear('global');
        clear('functions');  % and their persistent variables: no trial sees what another left
        seed_generators(order(1));
        run_once(statement, order, bounds(1, :), bounds(2, :));
        coyote_send('d', []);
    catch failure
        if strcmp(failure.identifier, 'coyote:exit')
            coyote_send('d', []);
        else
            report(failure);
        end
    end
end
end

function text = program_and_version()
if exist('OCTAVE_VERSION', 'builtin')
    text = ['octave ' OCTAVE_VERSION()];
else
    text = ['matlab ' version()];
end
end

function add_toolboxes(ours)
% Last on the path, so that they replace nothing. Ours come before the statistics package, so that
% a trial gives the same result with it and without it.
addpath(ours, '-end');
if exist('OCTAVE_VERSION', 'builtin') && ~isempty(pkg('list', 'statistics'))
    before = regexp(path(), pathsep(), 'split');
    pkg('load', 'statistics');
    after = regexp(path(), pathsep(), 'split');
    addpath(after{~cellfun(@(folder) any(strcmp(folder, before)), after)}, '-end');
end
end

function seed_generators(seed)
if exist('OCTAVE_VERSION', 'builtin')
    generators = {'rand', 'randn', 'rande', 'randg', 'randp'};  % each has a state of its own
    for k = 1:numel(generators)
        feval(generators{k}, 'state', [seed; k]);
    end
else
    RandStream.setGlobalStream(RandStream('mt19937ar', 'Seed', seed));
end
end

function run_once(statement, order, lb, ub)
% The statement may use these variables. No output is asked for, so their order does not matter.
N = order(2); iterations = order(3); evaluations = order(4); dim = order(5); tolerance = order(6);
if order(7) && exist('OCTAVE_VERSION', 'builtin')
    fobj = @coyote_fobj;
else
    fobj = @(x, varargin) coyote_ask('v', x);
end
eval([statement ';']);
end

function report(failure)
message = failure.message;
for frame = failure.stack(:)'
    message = sprintf('%s\n\t%s\t%d\t%s', message, frame.file, frame.line, frame.name);
end
coyote_send('e', unicode2native(message, 'UTF-8'));
end

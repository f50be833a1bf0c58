function coyote_serve(name)
% Says how many arguments the function takes, and then runs it whenever it is asked to.
% session.py describes the messages.
home = pwd;
addpath(home);
try
    coyote_send('d', nargin(name));
catch failure
    report(failure);
end
while true
    order = coyote_receive();
    try
        cd(home);
        clear('global');
        clear('functions');  % and their persistent variables: no trial sees what another left
        run_once(name, order);
        coyote_send('d', []);
    catch failure
        report(failure);
    end
end
end

function run_once(name, order)
[seed, population, iterations, tolerance] = deal(order(1), order(2), order(3), order(4));
bounds = reshape(order(5:end), [], 2)';
if exist('OCTAVE_VERSION', 'builtin')
    generators = {'rand', 'randn', 'rande', 'randg', 'randp'};  % each has a state of its own
    for k = 1:numel(generators)
        feval(generators{k}, 'state', [seed; k]);
    end
else
    stream = RandStream('mt19937ar', 'Seed', seed);
    RandStream.setGlobalStream(stream);
end
% The outputs are not asked for, so neither their number nor their order matters.
if population == 0
    feval(name, coyote_task(bounds(1, :), bounds(2, :), tolerance));
else
    feval(name, population, iterations, bounds(1, :), bounds(2, :), size(bounds, 2), fobj());
end
end

function handle = fobj()
if exist('OCTAVE_VERSION', 'builtin') && ~ispc  % where raw bytes pass unchanged
    handle = @coyote_fobj;
else
    handle = @(x) coyote_ask('v', x);
end
end

function report(failure)
message = failure.message;
for frame = failure.stack(:)'
    message = sprintf('%s\n\t%s\t%d\t%s', message, frame.file, frame.line, frame.name);
end
coyote_send('e', unicode2native(message, 'UTF-8'));
end

function numbers = coyote_receive()
% A count, and a column of so many numbers. A count of NaN says that the budget is spent.
if exist('OCTAVE_VERSION', 'builtin')
    count = hex2num(fread(stdin, [1 16], '*char'));
    if count > 0
        numbers = hex2num(fread(stdin, [16 count], '*char').');
    end
else
    numbers = hex2num(reshape(builtin('input', '', 's'), 16, []).');
    count = numbers(1);
    numbers(1) = [];
end
if isnan(count)
    error('coyote:spent', 'the budget is spent');
elseif count == 0
    exit;
end
end

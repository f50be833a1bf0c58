function coyote_send(kind, numbers)
% A matrix goes row by row.
fprintf('@coyote@%s%s\n', kind, num2hex(real(double(full(numbers))).').');
if exist('OCTAVE_VERSION', 'builtin')
    fflush(stdout);
end
end

function value = coyote_fobj(x)
% One point in raw bytes, with as few of Octave's slow statements as can be. The first number's
% bytes spell the mark, '@point@' and a newline.
fwrite(1, [2.675510177684947e-259; numel(x); double(x(:))], 'double');
fflush(1);
value = fread(0, 1, 'double');
if value ~= value  % several points, a wrong one, or no budget
    value = coyote_ask('v', x);
end
end

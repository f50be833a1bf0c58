function value = coyote_fobj(x)
% coyote_ask('v', x), in as few of Octave's slow statements as one point allows.
if isvector(x) && isreal(x)
    fwrite(1, ['@coyote@p' num2hex(double(x))'(:)' "\n"]);
    fflush(1);
    value = hex2num(fread(0, [1 16], '*char'));
    if value ~= value
        error('coyote:spent', 'the budget is spent');
    end
else
    value = coyote_ask('v', x);
end
end

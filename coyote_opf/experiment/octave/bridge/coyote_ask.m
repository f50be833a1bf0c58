function numbers = coyote_ask(kind, points)
% Sends the length of a point before the points. A vector is one point, whichever way it stands.
if isvector(points) && kind ~= 'b'
    points = points(:).';
end
coyote_send(kind, [size(points, 2); reshape(double(points).', [], 1)]);
numbers = coyote_receive();
end

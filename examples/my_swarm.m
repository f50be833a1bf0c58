function [score, position, curve] = my_swarm(N, iterations, lb, ub, dim, fobj)
% A particle swarm whose inertia falls, with the arguments that published code usually has.
% Run it with `coyote-opf run examples/my_swarm.yaml`.
X = lb + rand(N, dim) .* (ub - lb);
V = zeros(N, dim);
limit = 0.1 * (ub - lb);
own = X;
own_score = inf(N, 1);
curve = zeros(1, iterations);
for t = 1:iterations
    values = zeros(N, 1);
    for i = 1:N
        values(i) = fobj(X(i, :));
    end
    better = values < own_score;
    own(better, :) = X(better, :);
    own_score(better) = values(better);
    [score, best] = min(own_score);
    position = own(best, :);
    curve(t) = score;

    inertia = 0.9 - 0.5 * t / iterations;
    V = inertia * V + 1.5 * rand(N, dim) .* (own - X) + 1.5 * rand(N, dim) .* (position - X);
    V = max(min(V, limit), -limit);
    X = max(min(X + V, ub), lb);
end
end

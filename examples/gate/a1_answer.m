function reply = a1_answer(request)
% Algorithm A1 for Octave and MATLAB, for the tasks bottom and respond. See serve_gate.m.
  reply.id = request.id;
  if strcmp(request.task, 'top')
    reply.error = 'the task top is not implemented';
    return
  elseif strcmp(request.task, 'respond')
    [bought, sold] = respond(request, request.lambda);
  else
    [bought, sold] = clear_market(request);
  end
  buyers = request.market.buyers;
  sellers = request.market.sellers;
  reply.buyers.x = max(buyers.demand - bought + (buyers.a .* bought + buyers.b) .* bought, 0);
  reply.buyers.y = bought;
  reply.sellers.x = max(sellers.supply - sold - (sellers.a .* sold + sellers.b) .* sold, 0);
  reply.sellers.y = sold;
end

function [bought, sold] = clear_market(request)
% Bisect on lambda, then mix the bracket's two ends, which balances even where the imbalance jumps.
  high = 2 * request.market.p_out;
  low = -high;
  for halving = 1:60
    middle = (low + high) / 2;
    [bought, sold] = respond(request, middle);
    if sum(bought) > sum(sold)
      high = middle;
    else
      low = middle;
    end
  end
  [bought, sold] = respond(request, low);
  [more_bought, less_sold] = respond(request, high);
  short = sum(sold) - sum(bought);
  if short > 0
    share = short / (short + sum(more_bought) - sum(less_sold));
    bought = bought + share * (more_bought - bought);
    sold = sold + share * (less_sold - sold);
  end
end

function [bought, sold] = respond(request, lambda)
% (EB-Bottom) and (ES-Bottom) for everyone.
  market = request.market;
  demand = market.buyers.demand; a = market.buyers.a; b = market.buyers.b;
  affordable = min(market.p_out * demand / request.q_out, 1e9);
  discriminant = (1 - b).^2 - 4 * a .* demand;
  bought = best(market.p_out * (1 - b) - request.q_out, market.p_out * a, -lambda, affordable);
  % Between least and most the demand is met. There a further kWh only costs q_out, and lambda may pay for it.
  total = 1 - b + sqrt(max(discriminant, 0));
  least = 2 * demand ./ total;
  most = total ./ (2 * a);
  wanted = least;
  if lambda > 0
    wanted = min(min(max(least, affordable + 1 / request.q_out - 1 / lambda), most), affordable);
  end
  met = discriminant >= 0 & least < bought & bought < most;
  bought(met) = wanted(met);

  supply = market.sellers.supply; a = market.sellers.a; b = market.sellers.b;
  sellable = 2 * supply ./ (1 + b + sqrt((1 + b).^2 + 4 * a .* supply));
  sold = best(request.q_back - market.p_back * (1 + b), market.p_back * a, lambda, sellable);
end

function y = best(c, k, cost, limit)
% The y up to limit that maximises ln(1 + gain) - cost*y, where gain = c*y - k*y^2 may not be negative.
  linear = cost * c + 2 * k;
  root = sqrt(cost^2 * (c.^2 + 4 * k) + 4 * k.^2);
  y = 2 * (c - cost) ./ (linear + root);
  other = linear < 0;
  y(other) = (linear(other) - root(other)) ./ (2 * cost * k(other));
  y = min(min(y, c ./ k), limit);
  y(c < 0 | c <= cost) = 0;
end

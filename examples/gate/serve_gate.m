function serve_gate(answer, cases, answers)
% Put the gate's requests to the function answer, and write its replies.
%
% Octave can speak the protocol on its standard input and output:
%   smg-verify gate -- octave --no-gui --quiet --path examples/gate --eval "serve_gate(@a1_answer)"
%
% MATLAB goes through files, and so can Octave:
%   smg-verify cases > cases.jsonl
%   matlab -batch "addpath examples/gate; serve_gate(@a1_answer, 'cases.jsonl', 'answers.jsonl')"
%   smg-verify gate --cases cases.jsonl --answers answers.jsonl
  if nargin == 3
    target = fopen(answers, 'w');
    for line = regexp(fileread(cases), '[^\r\n]+', 'match')
      fprintf(target, '%s\n', jsonencode(answer(jsondecode(line{1}))));
    end
    fclose(target);
    return
  end
  % fgetl would wait for the first letter of the next request, which comes only after this reply.
  line = fscanf(0, ' %[^\n]', 1);
  while ~isempty(line)
    fprintf('%s\n', jsonencode(answer(jsondecode(line))));
    fflush(1);
    line = fscanf(0, ' %[^\n]', 1);
  end
end

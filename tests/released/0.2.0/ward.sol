% Kangaroo solution, format 1
open = {Day, Off};
task = Cover(Night);
hours = 2.5;
balance = -41;
shift = array2d({Ann, Bob, 'Di Fox'}, 0..2, [
  Day, Off, Night,
  Night, Night, Off,
  Off, Day, Day]);
rooms = array1d(3..4, [
  1..3, {3,6}]);
on_call = array3d(1..2, 2..3, {Ann, Bob, 'Di Fox'}, [
  false, false, false,
  false, false, false,
  false, false, false,
  false, false, false]);
spare = Off;
bonus = array1d({Ann, Bob, 'Di Fox'}, [
  <>, 0, 7]);
_shape = "b77b136cd19ffd23";
_all = [1,3,2,2,2,3,3,1,1,1..3,{3,6},0,0,0,0,0,0,0,0,0,0,0,0,{1,3},2,2.5,-41,0,1,0,0,1,0,1,0,0,3..3,0,1,0,1,1,7,0,3];

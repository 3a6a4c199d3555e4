% Kangaroo solution, format 1
open = {Night, Off};
task = Cover(Day);
hours = 0.0;
balance = -27;
shift = array2d({Ann, Bob, 'Di Fox'}, 0..2, [
  Off, Day, Off,
  Night, Day, Off,
  Day, Night, Night]);
bonus = array1d({Ann, Bob, 'Di Fox'}, [
  <>, <>, <>]);
rooms = array1d(3..4, [
  6..6, 6..6]);
on_call = array3d(1..2, 2..3, {Ann, Bob, 'Di Fox'}, [
  false, false, false,
  false, false, false,
  false, false, false,
  false, false, false]);
spare = Day;
_shape = "27d695302fe35c8d";
_all = [3,1,3,2,1,3,1,2,2,6..6,6..6,0,0,0,0,0,0,0,0,0,0,0,0,2..3,1,0.0,-27,0,1,0,0,0,1,0,0,1,6..6,0,0,1,0,0,1,1,1];

; ngspice's three callbacks, in LLVM's assembly language. callbacks.py sets the variables.

; Python's share: the first point of a run, a full chunk, and an input that has run out.
@on_first_point = global ptr null
@on_full = global ptr null
@on_dry = global ptr null

; A point's values are copied from the `width` addresses in `columns` to the end of `chunk`.
@columns = global ptr null
@width = global i64 0
@chunk = global ptr null
@filled = global i64 0
@full = global i64 0
@accepted_s = global double 0.0

; The step control, and the longest steps that it and the input allow.
@control = global ptr null
@control_state = global ptr null
@longest_step_s = global double 0.0
@input_step_s = global double 0.0

; A step that would pass `end_s` if it were `stretch` times as long goes to `last_s` instead, or at
; most half way there if that is beyond the step control's limit or the step before.
@end_s = global double 0.0
@last_s = global double 0.0
@stretch = global double 0.0
@previous_step_s = global double 0.0

; The input: its start, its rate, a cubic's four coefficients and a longest step for each span.
%Span = type [7 x double]
@span = global ptr null
@first_span = global ptr null
@known_until_s = global double 0.0
@last_span = global ptr null

define i32 @take_point(ptr %point, i32 %count, i32 %id, ptr %handle) {
  %known = load i64, ptr @width
  %is_first = icmp eq i64 %known, 0
  br i1 %is_first, label %find_columns, label %begin
find_columns:
  %on_first_point = load ptr, ptr @on_first_point
  call void %on_first_point(ptr %point, i32 %count)
  br label %begin
begin:
  %width = load i64, ptr @width
  %columns = load ptr, ptr @columns
  %chunk = load ptr, ptr @chunk
  %filled = load i64, ptr @filled
  %row = getelementptr double, ptr %chunk, i64 %filled
  %wants_none = icmp eq i64 %width, 0
  br i1 %wants_none, label %done, label %copy
copy:
  %column = phi i64 [0, %begin], [%next, %copy]
  %entry = getelementptr ptr, ptr %columns, i64 %column
  %from = load ptr, ptr %entry
  %value = load double, ptr %from
  %to = getelementptr double, ptr %row, i64 %column
  store double %value, ptr %to
  %next = add i64 %column, 1
  %has_more = icmp ult i64 %next, %width
  br i1 %has_more, label %copy, label %copied
copied:
  %time_s = load double, ptr %row
  store double %time_s, ptr @accepted_s
  %now_filled = add i64 %filled, %width
  store i64 %now_filled, ptr @filled
  %control = load ptr, ptr @control
  %is_free = icmp eq ptr %control, null
  br i1 %is_free, label %check_room, label %ask_control
ask_control:
  %state = load ptr, ptr @control_state
  %step_s = call double %control(ptr %state, ptr %row)
  %input_step_s = load double, ptr @input_step_s
  %is_shorter = fcmp olt double %step_s, %input_step_s
  %longest_s = select i1 %is_shorter, double %step_s, double %input_step_s
  store double %longest_s, ptr @longest_step_s
  br label %check_room
check_room:
  %full = load i64, ptr @full
  %is_full = icmp uge i64 %now_filled, %full
  br i1 %is_full, label %flush, label %done
flush:
  %on_full = load ptr, ptr @on_full
  call void %on_full()
  br label %done
done:
  ret i32 0
}

; `at` is 0 before a step, and 1 after one of `old_s`.
define i32 @limit_step(double %time_s, ptr %step, double %old_s, i32 %redo, i32 %id, i32 %at, ptr %handle) {
  %asked_s = load double, ptr %step
  %longest_s = load double, ptr @longest_step_s
  %is_too_long = fcmp ogt double %asked_s, %longest_s
  %step_s = select i1 %is_too_long, double %longest_s, double %asked_s
  %stretch = load double, ptr @stretch
  %stretched_s = fmul double %stretch, %step_s
  %reach_s = fadd double %time_s, %stretched_s
  %end_s = load double, ptr @end_s
  %last_s = load double, ptr @last_s
  %left_s = fsub double %last_s, %time_s
  %is_before_step = icmp eq i32 %at, 0
  br i1 %is_before_step, label %before, label %after
after:
  store double %old_s, ptr @previous_step_s
  br label %as_it_is
before:
  %is_near_end = fcmp ogt double %reach_s, %end_s
  %has_some_left = fcmp ogt double %left_s, 0.0
  %may_be_last = and i1 %is_near_end, %has_some_left
  br i1 %may_be_last, label %near_end, label %as_it_is
near_end:
  %previous_s = load double, ptr @previous_step_s
  %safe_s = call double @llvm.minnum.f64(double %previous_s, double %longest_s)
  ; The second half of what was left may be a rounding longer than the first.
  %most_s = fmul double %safe_s, 1.001
  %is_last = fcmp ole double %left_s, %most_s
  %half_s = fmul double %left_s, 0.5
  %shorter_s = call double @llvm.minnum.f64(double %step_s, double %half_s)
  %taken_s = select i1 %is_last, double %left_s, double %shorter_s
  store double %taken_s, ptr %step
  ret i32 %redo
as_it_is:
  store double %step_s, ptr %step
  ret i32 %redo
}

define i32 @give_input(ptr %volts, double %time_s, ptr %name, i32 %id, ptr %handle) {
  %known_until_s = load double, ptr @known_until_s
  %is_known = fcmp olt double %time_s, %known_until_s
  br i1 %is_known, label %search, label %refill
refill:
  %on_dry = load ptr, ptr @on_dry
  call void %on_dry(double %time_s)
  br label %search
search:
  %span = load ptr, ptr @span
  %start_s = load double, ptr %span
  %first_span = load ptr, ptr @first_span
  %is_past = fcmp olt double %time_s, %start_s
  %has_earlier = icmp ugt ptr %span, %first_span
  %goes_back = and i1 %is_past, %has_earlier
  br i1 %goes_back, label %back, label %check_last
back:
  %earlier = getelementptr %Span, ptr %span, i64 -1
  store ptr %earlier, ptr @span
  br label %search
check_last:
  %last_span = load ptr, ptr @last_span
  %has_later = icmp ult ptr %span, %last_span
  br i1 %has_later, label %check_later, label %evaluate
check_later:
  %later = getelementptr %Span, ptr %span, i64 1
  %later_s = load double, ptr %later
  %goes_on = fcmp oge double %time_s, %later_s
  br i1 %goes_on, label %on, label %evaluate
on:
  store ptr %later, ptr @span
  br label %search
evaluate:
  %numbers = load %Span, ptr %span
  %rate_hz = extractvalue %Span %numbers, 1
  %c0 = extractvalue %Span %numbers, 2
  %c1 = extractvalue %Span %numbers, 3
  %c2 = extractvalue %Span %numbers, 4
  %c3 = extractvalue %Span %numbers, 5
  %step_s = extractvalue %Span %numbers, 6
  store double %step_s, ptr @input_step_s
  %since_s = fsub double %time_s, %start_s
  %u = fmul double %since_s, %rate_hz
  %u_c3 = fmul double %u, %c3
  %from_c2 = fadd double %c2, %u_c3
  %u_c2 = fmul double %u, %from_c2
  %from_c1 = fadd double %c1, %u_c2
  %u_c1 = fmul double %u, %from_c1
  %value = fadd double %c0, %u_c1
  store double %value, ptr %volts
  ret i32 0
}

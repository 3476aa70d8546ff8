<?xml version="1.0" encoding="UTF-8"?>
<!-- ef-p without its processor. Jobs leave on `jobs` and come back on `solved`, which `out` repeats for the trace. -->
<coupled name="efp">
  <atomic name="generator" class="Generator"><parameter name="period" value="5"/></atomic>
  <atomic name="transducer" class="Transducer"><parameter name="observation_time" value="100"/></atomic>
  <atomic name="repeater" class="Delay"><parameter name="delay" value="0"/></atomic>
  <connection atomicFrom="generator" portFrom="out" atomicTo="efp" portTo="jobs"/>
  <connection atomicFrom="generator" portFrom="out" atomicTo="transducer" portTo="arrived"/>
  <connection atomicFrom="transducer" portFrom="out" atomicTo="generator" portTo="stop"/>
  <connection atomicFrom="efp" portFrom="solved" atomicTo="transducer" portTo="solved"/>
  <connection atomicFrom="efp" portFrom="solved" atomicTo="repeater" portTo="in"/>
  <connection atomicFrom="repeater" portFrom="out" atomicTo="efp" portTo="out"/>
</coupled>

<?xml version="1.0" encoding="UTF-8"?>
<!-- The experimental frame: it sends a job every 5 seconds, until its transducer stops it at 100. -->
<coupled name="ef">
  <atomic name="generator" class="Generator"><parameter name="period" value="5"/></atomic>
  <atomic name="transducer" class="Transducer"><parameter name="observation_time" value="100"/></atomic>
  <inport name="in"/>
  <outport name="out"/>
  <connection atomicFrom="ef" portFrom="in" atomicTo="transducer" portTo="solved"/>
  <connection atomicFrom="generator" portFrom="out" atomicTo="ef" portTo="out"/>
  <connection atomicFrom="generator" portFrom="out" atomicTo="transducer" portTo="arrived"/>
  <connection atomicFrom="transducer" portFrom="out" atomicTo="generator" portTo="stop"/>
</coupled>

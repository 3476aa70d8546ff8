<?xml version="1.0" encoding="UTF-8"?>
<!-- The generator is reached by DDSP, the transducer by DEVS/SOA and the processor by RISE. -->
<coupled name="efp">
  <coupled name="ef">
    <atomic name="generator" class="Generator" host="local:generator">
      <parameter name="period" value="5"/>
    </atomic>
    <atomic name="transducer" class="Transducer" host="http://127.0.0.1:18611/devssoa/Simulator">
      <parameter name="observation_time" value="100"/>
    </atomic>
    <connection atomicFrom="ef" portFrom="in" atomicTo="transducer" portTo="solved"/>
    <connection atomicFrom="generator" portFrom="out" atomicTo="ef" portTo="out"/>
    <connection atomicFrom="generator" portFrom="out" atomicTo="transducer" portTo="arrived"/>
    <connection atomicFrom="transducer" portFrom="out" atomicTo="generator" portTo="stop"/>
  </coupled>
  <atomic name="processor" class="Processor" host="http://127.0.0.1:18612/cdpp/sim/workspaces/me/RISE/mixed">
    <parameter name="processing_time" value="10"/>
  </atomic>
  <outport name="out"/>
  <connection atomicFrom="ef" portFrom="out" atomicTo="processor" portTo="in"/>
  <connection atomicFrom="processor" portFrom="out" atomicTo="ef" portTo="in"/>
  <connection atomicFrom="processor" portFrom="out" atomicTo="efp" portTo="out"/>
</coupled>

<!-- The till is a slot: the stored model `server` fills it, or one of its specializations. -->
<coupled name="shop">
  <outport name="served"/>
  <atomic name="customers" class="Generator">
    <parameter name="period" value="2"/>
  </atomic>
  <atomic name="till" class="store:server"/>
  <connection atomicFrom="customers" portFrom="out" atomicTo="till" portTo="in"/>
  <connection atomicFrom="till" portFrom="out" atomicTo="shop" portTo="served"/>
</coupled>
